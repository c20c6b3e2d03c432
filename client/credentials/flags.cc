#include "client/credentials/flags.h"

#include <fmt/core.h>

#include <array>
#include <cerrno>
#include <cstdlib>
#include <fstream>
#include <stdexcept>
#include <system_error>

namespace roost::credentials {
namespace {

constexpr std::array<Flag, 6> kFlags{{
    {"--token-file", "FILE", "Holds the token (default: $ROOST_TOKEN, or $ROOST_TOKEN_FILE)"},
    {"--tls", "", "Use TLS, and trust the system's CAs (or ROOST_TLS=1)"},
    {"--tls-ca", "FILE", "Use TLS, and trust only these CAs (default: $ROOST_TLS_CA)"},
    {"--tls-cert", "FILE", "This client's certificate, for mutual TLS (default: $ROOST_TLS_CERT)"},
    {"--tls-key", "FILE", "That certificate's key (default: $ROOST_TLS_KEY)"},
    {"--tls-server-name", "NAME",
     "The name in the server's certificate (default: $ROOST_TLS_SERVER_NAME, or its host)"},
}};

std::string from_environment(const char* variable) {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing changes the environment by now.
  const char* const value = std::getenv(variable);
  return value != nullptr ? value : "";
}

// An empty value is more likely an unset shell variable than a wish to go without.
std::string setting(const Given& given, std::string_view flag, const char* variable) {
  const std::optional<std::string> value = given(flag);
  if (value && value->empty()) throw std::invalid_argument(fmt::format("{} needs a value", flag));
  return value.value_or(from_environment(variable));
}

std::string trimmed(std::string_view text) {
  constexpr std::string_view kBlanks = " \t\r\n";
  if (text.starts_with("\xef\xbb\xbf")) text.remove_prefix(3);
  text = text.substr(0, text.find_last_not_of(kBlanks) + 1);
  return std::string(text.empty() ? text : text.substr(text.find_first_not_of(kBlanks)));
}

// The path stays out of the messages until it has been opened, in case it is the token itself.
std::string read_token(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::array<char, 8192> buffer{};
  if (!file || file.read(buffer.data(), buffer.size()).bad()) {
    throw std::invalid_argument(
        fmt::format("cannot read the token file: {}. Give --token-file a path, or put the token "
                    "itself in ROOST_TOKEN",
                    std::generic_category().message(errno)));
  }
  std::string token = trimmed({buffer.data(), static_cast<std::size_t>(file.gcount())});
  if (token.empty() || !file.eof() || token.find_first_of(" \t\r\n") != std::string::npos) {
    throw std::invalid_argument(fmt::format(
        "the token file {} must hold one token and nothing else, not even a role", path));
  }
  return token;
}

bool tls_from_environment() {
  const std::string value = from_environment("ROOST_TLS");
  if (value == "1" || value == "true") return true;
  if (value.empty() || value == "0" || value == "false") return false;
  throw std::invalid_argument("ROOST_TLS takes 1, true, 0 or false");
}

}  // namespace

std::span<const Flag> flags() { return kFlags; }

void configure(ClientOptions& options, const Given& given) {
  options.token = trimmed(from_environment("ROOST_TOKEN"));
  if (given("--token-file") || options.token.empty()) {
    const std::string path = setting(given, "--token-file", "ROOST_TOKEN_FILE");
    if (!path.empty()) options.token = read_token(path);
  }
  const TlsOptions tls{.ca_file = setting(given, "--tls-ca", "ROOST_TLS_CA"),
                       .certificate_file = setting(given, "--tls-cert", "ROOST_TLS_CERT"),
                       .key_file = setting(given, "--tls-key", "ROOST_TLS_KEY"),
                       .server_name = setting(given, "--tls-server-name", "ROOST_TLS_SERVER_NAME")};
  if (tls.certificate_file.empty() != tls.key_file.empty()) {
    throw std::invalid_argument("mutual TLS needs both --tls-cert and --tls-key");
  }
  if (given("--tls") || tls_from_environment() || tls != TlsOptions()) options.tls = tls;
}

std::string_view advice(const Error& error) {
  if (error.reason() == Reason::kUnauthenticated) {
    return "Pass a token that is in the server's --tokens file, with --token-file or ROOST_TOKEN.";
  }
  if (error.reason() == Reason::kPermissionDenied) {
    return "Pass a token whose role and prefix allow this, with --token-file or ROOST_TOKEN.";
  }
  switch (error.obstacle()) {
    case Obstacle::kTurnedAway:
      return "It may have reached its --max-connections: see its log, and try again.";
    case Obstacle::kServerUsesTls:
      return "Pass --tls-ca with the certificate of its CA, or --tls if the system trusts that CA.";
    case Obstacle::kServerLacksTls:
      return "Leave out the --tls flags and ROOST_TLS variables, or start roostd with --tls-cert.";
    case Obstacle::kServerNotTrusted:
      return "Pass --tls-ca with the certificate of the CA that signed it.";
    case Obstacle::kServerCertificateExpired:
      return "Renew the server's --tls-cert, or check this machine's clock.";
    case Obstacle::kWrongServerName:
      return "Use a name that the certificate lists, in --server or in --tls-server-name.";
    case Obstacle::kClientNotTrusted:
      return "Pass --tls-cert and --tls-key: a current certificate from the server's "
             "--tls-client-ca.";
    case Obstacle::kHandshakeFailed:
      return "Check that --server names roostd's gRPC port, and see the server's log.";
    default:
      return {};
  }
}

// NOLINTNEXTLINE(concurrency-mt-unsafe): there is one thread.
void silence_grpc() { setenv("GRPC_VERBOSITY", "NONE", 0); }

}  // namespace roost::credentials
