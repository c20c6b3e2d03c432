#include "server/http/site.h"

#include <fmt/format.h>
#include <openssl/evp.h>
#include <openssl/sha.h>

#include <algorithm>
#include <charconv>

#include "page_sources.h"
#include "server/http/status.h"
#include "server/lower_case.h"
#include "server/metrics/exposition.h"

namespace roost::server {
namespace {

const unsigned char* octets(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}

std::string_view path_of(std::string_view target) { return target.substr(0, target.find('?')); }

// The value of `prefix` in the query, with its percent escapes undone.
std::string filter_of(std::string_view target) {
  constexpr std::string_view kKey = "prefix=";
  std::size_t at = target.find('?');
  while (at != std::string_view::npos && !target.substr(at + 1).starts_with(kKey)) {
    at = target.find('&', at + 1);
  }
  if (at == std::string_view::npos) return {};
  std::string_view rest = target.substr(at + 1 + kKey.size());
  std::string filter;
  while (!rest.empty() && rest[0] != '&') {
    unsigned char byte = 0;
    const bool is_escape = rest[0] == '%' && rest.size() >= 3 &&
                           std::from_chars(&rest[1], &rest[2] + 1, byte, 16).ptr == &rest[2] + 1;
    filter += is_escape ? static_cast<char>(byte) : rest[0];
    rest.remove_prefix(is_escape ? 3 : 1);
  }
  return filter;
}

// A bearer token, or the password of Basic authentication, whose user name does not matter.
std::string token_in(std::string_view authorization) {
  constexpr std::string_view kBasic = "basic ";
  if (!lower_case(authorization).starts_with(kBasic)) {
    return std::string(bearer_token(authorization));
  }
  const std::string_view encoded = authorization.substr(kBasic.size());
  std::string pair(encoded.size(), '\0');
  const int size = EVP_DecodeBlock(reinterpret_cast<unsigned char*>(pair.data()), octets(encoded),
                                   static_cast<int>(encoded.size()));
  const int padding = encoded.ends_with("==") ? 2 : static_cast<int>(encoded.ends_with('='));
  pair.resize(static_cast<std::size_t>(std::max(0, size - padding)));
  const std::size_t colon = pair.find(':');
  return colon == std::string::npos ? std::string() : pair.substr(colon + 1);
}

// How a Content-Security-Policy names one inline script or style.
std::string hash_source(std::string_view text) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(octets(text), text.size(), digest.data());
  std::array<char, 2 * SHA256_DIGEST_LENGTH> base64{};
  EVP_EncodeBlock(reinterpret_cast<unsigned char*>(base64.data()), digest.data(),
                  SHA256_DIGEST_LENGTH);
  return fmt::format("'sha256-{}'", base64.data());
}

HttpReply page_reply() {
  static const std::string policy = fmt::format(
      "default-src 'none'; script-src {}; style-src {}; connect-src 'self'; img-src data:; "
      "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
      "require-trusted-types-for 'script'",
      hash_source(kPageScript), hash_source(kPageStyle));
  return {200,
          std::string(kPageDocument),
          "text/html; charset=utf-8",
          {{"Content-Security-Policy", policy}}};
}

}  // namespace

Site::Site(const Monitor& monitor, const Gate& gate, const Certificates& certificates,
           const Address& address)
    : monitor_(monitor),
      gate_(gate),
      certificates_(certificates),
      host_(lower_case(address.host)),
      checks_host_(!gate.needs_tokens() && !certificates.is_mutual() &&
                   address.socket_path.empty() && address.is_local()) {}

std::variant<HttpReply, Grant> Site::receive(const HttpRequest& request) const {
  const std::string_view path = path_of(request.target);
  if (path == "/healthz") return HttpReply{200, "alive\n"};
  if (path == "/readyz") {
    const Monitor::State state = monitor_.state();
    return HttpReply{state == Monitor::State::kServing ? 200U : 503U,
                     fmt::format("{}\n", name_of(state))};
  }
  // Any web page can point its own name at 127.0.0.1, and would then be allowed to read this.
  if (checks_host_ && !is_own_host(request.host)) {
    return HttpReply{403,
                     "without --tokens this port answers only to its own address: ask for "
                     "localhost or 127.0.0.1, and have a proxy send that as the Host\n"};
  }
  if (certificates_.is_mutual() && !request.has_certificate) {
    return HttpReply{403, "this server needs a client certificate that its authority signed\n"};
  }
  const auto pass = gate_.admit(token_in(request.authorization));
  if (pass.ok()) return pass->grant();
  return HttpReply{
      .status = 401,
      .body = pass.error().message + ": send one as a bearer token, or as the password\n",
      .headers = {{"WWW-Authenticate", R"(Basic realm="Roost: the password is a token")"}}};
}

HttpReply Site::read(const HttpRequest& request, const Grant& grant) {
  const std::string_view path = path_of(request.target);
  if (path == "/") return page_reply();
  if (path == "/status.json") {
    auto json = status_json(monitor_, cache_, grant, filter_of(request.target));
    if (!json.ok()) return {503, json.error().message + '\n'};
    return {200, std::move(*json), "application/json"};
  }
  if (path == "/metrics") {
    const storage::Status allowed = grant.covers_everything();
    if (!allowed.ok()) return {403, allowed.error().message + '\n'};
    return {200, expose_metrics(monitor_, certificates_),
            "text/plain; version=0.0.4; charset=utf-8"};
  }
  return {404, "there is no such page: try /, /metrics, /healthz or /readyz\n"};
}

// The port does not matter, since a tunnel may have changed it.
bool Site::is_own_host(std::string_view header) const {
  const std::string name =
      lower_case(header.starts_with('[') ? header.substr(1, header.find(']') - 1)
                                         : header.substr(0, header.find(':')));
  if (header.empty() || name == "localhost" || name == host_) return true;
  boost::system::error_code error;
  return boost::asio::ip::make_address(name, error).is_loopback() && !error;
}

}  // namespace roost::server
