#include "client/library/diagnosis.h"

#include <fmt/core.h>
#include <netdb.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdlib>

#include "client/library/address.h"

namespace roost::detail {
namespace {

using WallClock = std::chrono::system_clock;

// A socket whose every wait ends by one deadline.
class TrialSocket {
 public:
  explicit TrialSocket(WallClock::time_point deadline) : deadline_(deadline) {}
  TrialSocket(const TrialSocket&) = delete;
  TrialSocket& operator=(const TrialSocket&) = delete;
  ~TrialSocket() { reset(-1); }

  bool connect(const Address& address) {
    if (!address.socket_path.empty()) {
      sockaddr_un where{.sun_family = AF_UNIX};
      address.socket_path.copy(where.sun_path, sizeof where.sun_path - 1);
      return connect(reinterpret_cast<const sockaddr*>(&where), sizeof where);
    }
    const addrinfo hints{.ai_socktype = SOCK_STREAM};
    addrinfo* found = nullptr;
    if (getaddrinfo(address.host.c_str(), address.port.c_str(), &hints, &found) != 0) return false;
    const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> owner(found, freeaddrinfo);
    for (; found != nullptr; found = found->ai_next) {
      if (connect(found->ai_addr, found->ai_addrlen)) return true;
    }
    return false;
  }

  // A handshake fits in the socket's buffer, and a failure shows in what is received.
  void send(std::string_view bytes) const {
    ::send(descriptor_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
  }

  // Empty if the peer has closed it, and nothing if time has run out.
  std::optional<std::string_view> receive() {
    if (!wait_for(POLLIN)) return std::nullopt;
    const ssize_t size = recv(descriptor_, buffer_.data(), buffer_.size(), 0);
    return std::string_view(buffer_.data(), size > 0 ? static_cast<std::size_t>(size) : 0);
  }

 private:
  bool connect(const sockaddr* where, socklen_t size) {
    reset(socket(where->sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    if (::connect(descriptor_, where, size) == 0) return true;
    if (errno != EINPROGRESS || !wait_for(POLLOUT)) return false;
    int error = 0;
    socklen_t error_size = sizeof error;
    getsockopt(descriptor_, SOL_SOCKET, SO_ERROR, &error, &error_size);
    return error == 0;
  }

  bool wait_for(short event) const {
    const auto left = (deadline_ - WallClock::now()) / std::chrono::milliseconds(1);
    pollfd request{.fd = descriptor_, .events = event};
    return left > 0 && poll(&request, 1, static_cast<int>(left)) == 1;
  }

  void reset(int descriptor) {
    if (descriptor_ >= 0) close(descriptor_);
    descriptor_ = descriptor;
  }

  WallClock::time_point deadline_;
  int descriptor_ = -1;
  std::array<char, 4096> buffer_{};
};

// What came of offering TLS.
struct Handshake {
  bool speaks_tls() const { return greeting.starts_with('\x16') || greeting.starts_with('\x15'); }

  std::string greeting;  // The first bytes that the server sent.
  bool ended = false;    // By the server or by an error, and not by time or by success.
  bool wants_certificate = false;
  long verdict = X509_V_OK;  // On the server's certificate.
};

Handshake offer_tls(TrialSocket& socket, const TlsFiles& files, const std::string& name) {
  Handshake result;
  const std::unique_ptr<SSL, decltype(&SSL_free)> session(SSL_new(make_tls_context(files).get()),
                                                          SSL_free);
  SSL* const ssl = session.get();
  if (ssl == nullptr) return result;
  // Through memory, since OpenSSL's own writes to a closed socket would raise SIGPIPE.
  SSL_set_bio(ssl, BIO_new(BIO_s_mem()), BIO_new(BIO_s_mem()));
  SSL_set_connect_state(ssl);
  SSL_set_verify(ssl, SSL_VERIFY_PEER, nullptr);
  SSL_set1_host(ssl, name.c_str());
  SSL_ctrl(ssl, SSL_CTRL_SET_TLSEXT_HOSTNAME, TLSEXT_NAMETYPE_host_name, std::string(name).data());
  SSL_set_alpn_protos(ssl, reinterpret_cast<const unsigned char*>("\2h2"), 3);
  const auto on_request = [](SSL* /*ssl*/, void* wanted) {
    *static_cast<bool*>(wanted) = true;
    return 1;
  };
  SSL_set_cert_cb(ssl, on_request, &result.wants_certificate);

  // Under TLS 1.3, only the server's first data shows that it has accepted the client.
  for (char first = 0; !result.ended && SSL_read(ssl, &first, 1) <= 0;) {
    result.ended = SSL_get_error(ssl, -1) != SSL_ERROR_WANT_READ;
    char* output = nullptr;
    const long size = BIO_ctrl(SSL_get_wbio(ssl), BIO_CTRL_INFO, 0, static_cast<void*>(&output));
    socket.send({output, static_cast<std::size_t>(size)});
    BIO_ctrl(SSL_get_wbio(ssl), BIO_CTRL_RESET, 0, nullptr);
    if (result.ended) break;
    const std::optional<std::string_view> input = socket.receive();
    if (!input) break;
    if (result.greeting.empty()) result.greeting = input->substr(0, 8);
    result.ended = input->empty();
    BIO_write(SSL_get_rbio(ssl), input->data(), static_cast<int>(input->size()));
  }
  result.verdict = SSL_get_verify_result(ssl);
  ERR_clear_error();
  return result;
}

struct Finding {
  Obstacle obstacle;
  std::string cause;
};

std::optional<Finding> judge_tls(const Handshake& handshake, const TlsFiles& files,
                                 const std::string& name) {
  switch (handshake.verdict) {
    case X509_V_OK:
      break;
    case X509_V_ERR_HOSTNAME_MISMATCH:
    case X509_V_ERR_IP_ADDRESS_MISMATCH:
      return Finding{Obstacle::kWrongServerName, "its certificate is not for the name " + name};
    case X509_V_ERR_CERT_HAS_EXPIRED:
    case X509_V_ERR_CERT_NOT_YET_VALID:
      return Finding{Obstacle::kServerCertificateExpired,
                     "its certificate has expired, or is not valid yet"};
    default:
      return Finding{Obstacle::kServerNotTrusted,
                     fmt::format("its certificate is not trusted ({})",
                                 X509_verify_cert_error_string(handshake.verdict))};
  }
  if (!handshake.ended) return std::nullopt;
  if (!handshake.wants_certificate)
    return Finding{Obstacle::kHandshakeFailed, "the TLS handshake failed"};
  return Finding{Obstacle::kClientNotTrusted, files.chain.empty()
                                                  ? "it demands a certificate from the client"
                                                  : "it refused the client's certificate"};
}

bool has_proxy() {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): gRPC reads the same variables.
  const auto is_set = [](const char* variable) { return std::getenv(variable) != nullptr; };
  return is_set("grpc_proxy") || is_set("https_proxy") || is_set("http_proxy");
}

}  // namespace

std::optional<Error> diagnose(const ClientOptions& options, const TlsFiles& files,
                              WallClock::time_point deadline) {
  const Address address = parse_address(options.server);
  if (!address.local && has_proxy()) return std::nullopt;  // The trial would go around it.
  TrialSocket socket(std::min(deadline, WallClock::now() + std::chrono::seconds(2)));
  if (!socket.connect(address)) return std::nullopt;
  const bool renamed = options.tls && !options.tls->server_name.empty();
  const std::string& name = renamed ? options.tls->server_name : address.host;
  const Handshake handshake = offer_tls(socket, files, name);

  std::optional<Finding> finding;
  if (handshake.speaks_tls()) {
    finding = options.tls
                  ? judge_tls(handshake, files, name)
                  : Finding{Obstacle::kServerUsesTls, "it uses TLS, and this client does not"};
  } else if (handshake.greeting.empty()) {
    if (handshake.ended) finding = {Obstacle::kTurnedAway, "it closes new connections at once"};
  } else if (options.tls) {
    finding = {Obstacle::kServerLacksTls, "this client uses TLS, and the server does not"};
  }
  if (!finding) return std::nullopt;
  return Error(finding->obstacle,
               fmt::format("cannot reach {}: {}", options.server, finding->cause));
}

}  // namespace roost::detail
