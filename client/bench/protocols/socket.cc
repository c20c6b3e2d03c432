#include "client/bench/protocols/socket.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <algorithm>
#include <climits>
#include <new>
#include <optional>

#include "client/library/address.h"

namespace roost::bench {
namespace {

// Returns nothing, and sets `error`, if nobody answers there.
std::optional<Descriptor> try_address(const sockaddr* where, socklen_t size,
                                      std::chrono::milliseconds timeout, int& error) {
  const int number = socket(where->sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
  error = errno;
  if (number < 0 && error == EAFNOSUPPORT) return std::nullopt;
  Descriptor descriptor(number);
  const timeval patience{.tv_sec = timeout.count() / 1000,
                         .tv_usec = timeout.count() % 1000 * 1000};
  setsockopt(number, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
  setsockopt(number, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
  const int on = 1;
  if (where->sa_family != AF_UNIX) setsockopt(number, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  if (connect(number, where, size) == 0) return descriptor;
  error = errno == EINPROGRESS ? ETIMEDOUT : errno;
  return std::nullopt;
}

Descriptor dial(const ClientOptions& options) {
  const detail::Address address = detail::parse_address(options.server);
  int error = 0;
  if (!address.socket_path.empty()) {
    sockaddr_un where{.sun_family = AF_UNIX};
    if (address.socket_path.copy(where.sun_path, sizeof where.sun_path) == sizeof where.sun_path) {
      throw cannot_reach(options.server, "the path is too long");
    }
    const auto* const generic = reinterpret_cast<const sockaddr*>(&where);
    if (auto made = try_address(generic, sizeof where, options.timeout, error)) {
      return *std::move(made);
    }
  } else {
    const addrinfo hints{.ai_socktype = SOCK_STREAM};
    addrinfo* found = nullptr;
    const int failure = getaddrinfo(address.host.c_str(), address.port.c_str(), &hints, &found);
    if (failure != 0) throw cannot_reach(options.server, gai_strerror(failure));
    const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> owner(found, freeaddrinfo);
    for (; found != nullptr; found = found->ai_next) {
      if (auto made = try_address(found->ai_addr, found->ai_addrlen, options.timeout, error)) {
        return *std::move(made);
      }
    }
  }
  throw cannot_reach(options.server, std::generic_category().message(error));
}

int at_most_int(std::size_t size) { return static_cast<int>(std::min<std::size_t>(size, INT_MAX)); }

}  // namespace

Error cannot_reach(std::string_view server, std::string_view cause) {
  return {ErrorKind::kUnreachable, Reason::kUnknown,
          fmt::format("cannot reach {}: {}", server, cause)};
}

Endpoint::Endpoint(const Settings& settings) : options(settings.client) {
  if (!options.tls) return;
  tls_files = detail::TlsFiles::read(*options.tls);
  tls = detail::make_tls_context(tls_files);
  SSL_CTX_set_verify(tls.get(), SSL_VERIFY_PEER, nullptr);
  SSL_CTX_set_mode(tls.get(), SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER);
  SSL_CTX_set_read_ahead(tls.get(), 1);  // Otherwise each record takes two system calls.
  if (settings.protocol == Protocol::kGrpc) {
    SSL_CTX_set_alpn_protos(tls.get(), reinterpret_cast<const unsigned char*>("\2h2"), 3);
  }
}

Socket::Socket(const Endpoint& endpoint)
    : server_(endpoint.options.server),
      descriptor_(dial(endpoint.options)),
      tls_(nullptr, SSL_free) {
  if (endpoint.tls) start_tls(endpoint);
}

void Socket::start_tls(const Endpoint& endpoint) {
  std::string name = endpoint.options.tls->server_name;
  if (name.empty()) name = detail::parse_address(server_).host;
  tls_.reset(SSL_new(endpoint.tls.get()));
  SSL* const tls = tls_.get();
  if (tls == nullptr || SSL_set_fd(tls, descriptor()) != 1) throw std::bad_alloc();
  SSL_ctrl(tls, SSL_CTRL_SET_TLSEXT_HOSTNAME, TLSEXT_NAMETYPE_host_name, name.data());
  if (name.empty() || SSL_set1_host(tls, name.c_str()) != 1 || SSL_connect(tls) != 1) {
    ERR_clear_error();
    throw cannot_reach(server_, "the TLS handshake failed. Does the server use TLS?");
  }
}

void Socket::stop_waiting() const { fcntl(descriptor(), F_SETFL, O_NONBLOCK); }

std::size_t Socket::write(std::string_view bytes) {
  return moved(tls_ ? SSL_write(tls_.get(), bytes.begin(), at_most_int(bytes.size()))
                    : send(descriptor(), bytes.data(), bytes.size(), 0));
}

std::size_t Socket::read(std::span<char> buffer) {
  return moved(tls_ ? SSL_read(tls_.get(), buffer.data(), at_most_int(buffer.size()))
                    : recv(descriptor(), buffer.data(), buffer.size(), 0));
}

bool Socket::has_buffered() const { return tls_ && SSL_has_pending(tls_.get()) == 1; }

std::size_t Socket::moved(long result) const {
  if (result > 0) return static_cast<std::size_t>(result);
  if (tls_) {
    const int state = SSL_get_error(tls_.get(), static_cast<int>(result));
    if (state == SSL_ERROR_WANT_READ || state == SSL_ERROR_WANT_WRITE) return 0;
    ERR_clear_error();
  } else if (result < 0 && (errno == EAGAIN || errno == EINTR)) {
    return 0;
  }
  throw Error(ErrorKind::kNoAnswer, Reason::kUnknown,
              fmt::format("no answer from {}: it closed the connection", server_));
}

}  // namespace roost::bench
