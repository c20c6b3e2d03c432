#include "server/net/listener.h"

#include <netinet/tcp.h>
#include <pthread.h>
#include <spdlog/spdlog.h>
#include <sys/socket.h>
#include <unistd.h>

#include <boost/asio/steady_timer.hpp>
#include <cerrno>
#include <system_error>
#include <thread>

#include "server/net/port.h"
#include "server/net/rarely.h"

namespace roost::server {

class Listener::State {
 public:
  State(const Address& address, Connections& connections, Handler handler)
      : port_(io_, address), connections_(connections), handler_(std::move(handler)) {
    port_.listen();
    for (Port::Acceptor& acceptor : port_.acceptors()) await_peer(acceptor);
    thread_ = std::thread([this] {
      pthread_setname_np(pthread_self(), "listener");
      io_.run();
    });
  }

  ~State() {
    io_.stop();
    thread_.join();
  }

  const Address& address() const { return port_.address(); }

 private:
  static constexpr std::chrono::milliseconds kPause{100};

  // Not async_accept: it would enter each socket into this thread's epoll set, only to leave it.
  void await_peer(Port::Acceptor& acceptor) {
    acceptor.async_wait(Port::Acceptor::wait_read,
                        [this, &acceptor](const auto& /*error*/) { accept(acceptor); });
  }

  void accept(Port::Acceptor& acceptor) {
    sockaddr_storage peer{};
    socklen_t size = sizeof peer;
    const int descriptor = accept4(acceptor.native_handle(), reinterpret_cast<sockaddr*>(&peer),
                                   &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (descriptor >= 0) {
      hand_over(descriptor, peer.ss_family);
    } else if (errno != EAGAIN && errno != EINTR && errno != ECONNABORTED) {
      pause(acceptor, errno);
      return;
    }
    await_peer(acceptor);
  }

  void hand_over(int descriptor, int family) try {
    const Accepted accepted{descriptor, family, connections_.admit()};
    if (!accepted.seat) {
      close(descriptor);
      if (!refusal_.is_due()) return;
      spdlog::warn("refusing connections to {}: {} are open, which is the limit{}",
                   address().to_string(), connections_.limit(),
                   address().flag == "--http-listen" ? "" : ". See --max-connections");
      return;
    }
    const int on = 1;
    if (family != AF_UNIX) setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    handler_(accepted);
  } catch (const std::exception& failure) {  // Such as a lack of memory.
    if (!failure_.is_due()) return;
    spdlog::warn("dropped a connection to {}: {}", address().to_string(), failure.what());
  }

  // The peer is still queued, so to try again at once would spin.
  void pause(Port::Acceptor& acceptor, int error) {
    if (failure_.is_due()) {
      spdlog::warn("cannot accept connections to {}: {}. They wait until that passes",
                   address().to_string(), std::generic_category().message(error));
    }
    const auto timer = std::make_shared<boost::asio::steady_timer>(io_, kPause);
    timer->async_wait([this, &acceptor, timer](const auto& /*error*/) { await_peer(acceptor); });
  }

  boost::asio::io_context io_{1};
  Port port_;
  Connections& connections_;
  const Handler handler_;
  Rarely refusal_;
  Rarely failure_;
  std::thread thread_;
};

Listener::Listener(const Address& address, Connections& connections, Handler handler)
    : state_(std::make_unique<State>(address, connections, std::move(handler))) {}

Listener::~Listener() = default;

void Listener::check_available(const Address& address) {
  boost::asio::io_context io;
  const Port trial(io, address);
}

const Address& Listener::address() const { return state_->address(); }

}  // namespace roost::server
