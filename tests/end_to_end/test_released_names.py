"""The commands, flags, JSON fields, metrics and routes of every release are still there."""

import pytest

from public_names import fields_of, present_names
from released import RELEASES


@pytest.fixture(scope="module")
def present(tmp_path_factory):
    return present_names(tmp_path_factory.mktemp("names"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_no_released_name_is_gone(release, present):
    released = (release / "names.txt").read_text().splitlines()
    assert released and [name for name in released if name not in present] == []


def test_a_field_is_known_by_its_place_and_its_type():
    assert fields_of({"a": 1, "b": {"a": "1", "c": [{"d": True}, {"d": None}]}}) == {
        ".a number", ".b.a string", ".b.c[].d boolean"}
