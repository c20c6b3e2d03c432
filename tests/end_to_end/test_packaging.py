"""The Debian package and the image's health check. Nothing here is installed on the machine."""

import re
import shutil
import subprocess

import pytest

from authority import Authority
from programs import BIN, PATIENCE, ROOT, Server, environment, run, wait_until

SETTINGS = (ROOT / "packaging/roostd.toml").read_text()
SETTING = re.compile(r"^#?([a-z-]+)( = .*)", re.MULTILINE)


def output_of(*command):
    result = subprocess.run(
        command, capture_output=True, text=True, timeout=PATIENCE, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def test_the_settings_file_shows_every_setting():
    usage = run("roostd", "--help").stdout.decode()
    flags = set(re.findall(r"^  --([a-z-]+)", usage, re.MULTILINE))
    not_settings = {"check", "config", "repair", "restore", "version"}
    assert {name for name, _ in SETTING.findall(SETTINGS)} == flags - not_settings


def test_the_server_starts_with_every_setting_uncommented(tmp_path):
    authority = Authority(tmp_path)
    identity = authority.issue("localhost")
    etc = tmp_path / "etc"
    etc.mkdir()
    shutil.copy(identity.cert, etc / "server.pem")
    shutil.copy(identity.key, etc / "server.key")
    shutil.copy(authority.cert, etc / "clients.pem")
    (etc / "tokens").write_text("a-token-for-the-settings admin\n")
    settings = SETTING.sub(r"\1\2", SETTINGS)
    settings = settings.replace("/etc/roost", str(etc))
    settings = settings.replace("/var/lib/roost", str(tmp_path / "data"))
    (etc / "roostd.toml").write_text(re.sub(r":766\d", ":0", settings))
    with Server(tmp_path, "--config", etc / "roostd.toml", listen=None):
        assert any((tmp_path / "data").iterdir())


@needs("systemd-analyze")
def test_systemd_finds_no_fault_in_the_service(tmp_path):
    # The program must exist, and a mistyped setting is only a warning.
    unit = tmp_path / "roostd.service"
    unit.write_text((ROOT / "packaging/roostd.service").read_text().replace("/usr/bin", str(BIN)))
    result = subprocess.run(
        ["systemd-analyze", "verify", "--man=no", unit], capture_output=True, text=True,
        timeout=PATIENCE, check=False)
    assert result.returncode == 0 and "roostd.service" not in result.stderr, result.stderr
    output_of("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)


@needs("dpkg-shlibdeps")
@pytest.mark.skipif(BIN.parent.name != "release", reason="only the release build is packaged")
def test_the_package_has_its_files_and_names_its_libraries(tmp_path):
    package = output_of(ROOT / "packaging/make-deb", BIN.parent, tmp_path).strip()
    listing = [line.split() for line in output_of("dpkg-deb", "--contents", package).splitlines()]
    assert {owner for _, owner, *_ in listing} == {"root/root"}
    paths = {words[-1].removeprefix(".") for words in listing}
    assert paths >= {
        "/usr/bin/roostd", "/usr/bin/roost", "/usr/bin/roost-bench", "/etc/roost/roostd.toml",
        "/lib/systemd/system/roostd.service", "/usr/share/roost/proto/roost/v1/dictionary.proto",
        "/usr/share/bash-completion/completions/roost", "/usr/share/zsh/vendor-completions/_roost",
        "/usr/share/fish/vendor_completions.d/roost.fish"}
    assert paths >= {
        f"/usr/share/doc/roost/{file.relative_to(ROOT)}" for file in (ROOT / "docs").rglob("*.*")}
    assert "/var/" not in paths, "dpkg must own nothing of the data directory"
    assert output_of("dpkg-deb", "--info", package, "conffiles") == "/etc/roost/roostd.toml\n"
    depends = output_of("dpkg-deb", "--field", package, "Depends")
    assert "libgrpc++" in depends and "libmimalloc" in depends and "-dev" not in depends
    # Its limit on CONTINUATION frames adds no symbol, so dpkg-shlibdeps cannot see the need.
    assert "libnghttp2-14 (>= 1.52.0-1+deb12u2)" in depends


@pytest.mark.parametrize("security", ["none", "tokens", "mutual TLS"])
def test_the_health_check_passes_only_while_the_server_runs(tmp_path, security):
    flags = []
    if security != "none":
        (tmp_path / "tokens").write_text("a-token-that-the-check-lacks admin\n")
        flags += ["--tokens", "tokens"]
    if security == "mutual TLS":
        authority = Authority(tmp_path)
        identity = authority.issue("localhost")
        flags += [*identity.flags, "--tls-client-ca", authority.cert]

    def is_healthy():
        return subprocess.run(
            [ROOT / "docker/healthcheck"], env=environment(ROOSTD_HTTP_LISTEN=address),
            timeout=PATIENCE, check=False).returncode == 0

    with Server(tmp_path, "--http-listen", "127.0.0.1:0", *flags) as server:
        address = server.wait_for_log(r"https?://([\d.:]+)").group(1)
        wait_until(is_healthy)
    assert not is_healthy()
