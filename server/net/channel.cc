#include "server/net/channel.h"

#include <netinet/tcp.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

#include <boost/asio/generic/stream_protocol.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/ssl/error.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <boost/asio/steady_timer.hpp>
#include <new>
#include <optional>

#include "server/net/rarely.h"

namespace roost::server {
namespace {

constexpr std::chrono::seconds kDrainTimeout(5);
constexpr std::chrono::seconds kLingerTimeout(2);

// Finds peers that have vanished, which would otherwise keep their connections for ever.
void keep_alive(int descriptor) {
  const auto set = [&](int level, int option, int value) {
    setsockopt(descriptor, level, option, &value, sizeof value);
  };
  set(SOL_SOCKET, SO_KEEPALIVE, 1);
  set(IPPROTO_TCP, TCP_KEEPIDLE, 300);
  set(IPPROTO_TCP, TCP_KEEPINTVL, 20);
  set(IPPROTO_TCP, TCP_KEEPCNT, 3);
}

}  // namespace

struct Channel::Io {
  using Socket = boost::asio::basic_stream_socket<boost::asio::generic::stream_protocol,
                                                  boost::asio::io_context::executor_type>;

  Io(boost::asio::io_context& context, const Accepted& accepted)
      : family(accepted.family), socket(context), deadline(context) {
    IoOutcome error;
    if (socket.assign({family, 0}, accepted.descriptor, error)) ::close(accepted.descriptor);
    socket.non_blocking(true);  // Throws if it was not assigned.
    if (family != AF_UNIX) keep_alive(accepted.descriptor);
  }

  const int family;
  Socket socket;
  std::optional<boost::asio::ssl::stream<Socket&>> tls;
  boost::asio::steady_timer deadline;
};

// The one type of completion handler, so that Asio's templates are compiled once.
struct Channel::Then {
  void operator()(const IoOutcome& error, std::size_t bytes = 0) const try {
    std::invoke(event, *channel, error, bytes);
    if (channel->phase_ != Phase::kHandshake) channel->advance();
    if (channel->phase_ == Phase::kLingering) channel->linger();
  } catch (const std::bad_alloc&) {
    channel->hang_up();
  }

  std::shared_ptr<Channel> channel;
  Event event;
};

Channel::Then Channel::then(Event event) { return {shared_from_this(), event}; }
void Channel::happen(Event event) { then(event)(IoOutcome()); }

Channel::Channel(Loop& loop, const Accepted& accepted, Protocol protocol)
    : loop_(loop),
      seat_(accepted.seat),
      io_(std::make_unique<Io>(loop.io(), accepted)),
      protocol_(protocol) {
  loop_.enter(*this);
}

Channel::~Channel() { loop_.leave(*this); }

void Channel::start(const Certificates& certificates) {
  set_deadline(kHandshakeTimeout);
  const auto edition = certificates.current();
  if (!edition) {
    happen(&Channel::on_handshake);
  } else if (SSL* const ssl = SSL_new(edition->context.get())) {
    if (protocol_ == Protocol::kHttp2) Certificates::offer_http2(*ssl);
    io_->tls.emplace(io_->socket, ssl);
    io_->tls->async_handshake(boost::asio::ssl::stream_base::server, then(&Channel::on_handshake));
  }
}

void Channel::on_committed() { happen(&Channel::on_log); }
void Channel::drain() { happen(&Channel::on_drain); }

std::string Channel::address_of_peer() const {
  if (io_->family == AF_UNIX) return "unix:0";
  boost::asio::ip::tcp::endpoint peer;
  auto size = static_cast<socklen_t>(peer.capacity());
  if (getpeername(io_->socket.native_handle(), peer.data(), &size) != 0) return "unknown:0";
  return Address{.host = peer.address().to_string(), .port = peer.port()}.to_string();
}

void Channel::on_handshake(const IoOutcome& error, std::size_t /*bytes*/) {
  static Rarely complaint;
  if (error.category() == boost::asio::error::get_ssl_category() && complaint.is_due()) {
    spdlog::warn("the TLS handshake with {} failed: {}", address_of_peer(), error.message());
  }
  if (error) hang_up();
  if (phase_ == Phase::kHandshake) phase_ = Phase::kOpen;
}

void Channel::on_read(const IoOutcome& error, std::size_t bytes) {
  is_reading_ = false;
  inbox_.received(bytes);
  on_input();
  if (!error) return;
  // A peer that has finished sending may still wait for its replies.
  has_input_ended_ = true;
  if (error != boost::asio::error::eof && error != boost::asio::ssl::error::stream_truncated) {
    hang_up();
  }
}

void Channel::on_written(const IoOutcome& error, std::size_t bytes) {
  is_writing_ = false;
  sent_ += bytes;
  if (error) hang_up();
}

void Channel::on_log(const IoOutcome& /*error*/, std::size_t /*bytes*/) { awaits_log_ = false; }
void Channel::on_turn(const IoOutcome& /*error*/, std::size_t /*bytes*/) { awaits_turn_ = false; }
void Channel::on_return(const IoOutcome& /*error*/, std::size_t /*bytes*/) {}

void Channel::on_drain(const IoOutcome& /*error*/, std::size_t /*bytes*/) {
  if (phase_ == Phase::kHandshake) hang_up();
  if (!is_open()) return;
  is_draining_ = true;
  set_deadline(kDrainTimeout);
}

// The timer may have gone off just before it was cancelled or set anew.
void Channel::on_deadline(const IoOutcome& /*error*/, std::size_t /*bytes*/) {
  const bool is_set = is_stranger_ || is_draining_ || phase_ == Phase::kLingering;
  if (is_set && io_->deadline.expiry() <= Steady::now()) hang_up();
}

void Channel::read() {
  if (is_reading_ || has_input_ended_ || phase_ == Phase::kClosed) return;
  // Asio tries a read before it waits. Just after a reply that finds nothing, but once the other
  // connections have had their turn it finds the next request.
  auto begin = [this, room = inbox_.room(), done = then(&Channel::on_read)]() mutable {
    const boost::asio::mutable_buffer buffer(room.data(), room.size());
    io_->tls ? io_->tls->async_read_some(buffer, std::move(done))
             : io_->socket.async_read_some(buffer, std::move(done));
  };
  boost::asio::post(loop_.io(), std::move(begin));
  is_reading_ = true;
}

bool Channel::send(Bytes& bytes) {
  for (; is_open() && !is_writing_; write(bytes.view().substr(sent_))) {
    if (sent_ < bytes.size()) continue;
    bytes.drop_front(std::exchange(sent_, 0));
    return true;
  }
  return false;
}

// A write that succeeds at once has no handler, for which Asio would poll the system once more.
void Channel::write(std::string_view bytes) {
  const boost::asio::const_buffer buffer = boost::asio::buffer(bytes);
  if (!io_->tls) {
    IoOutcome error;
    const std::size_t written = io_->socket.write_some(buffer, error);
    if (error != boost::asio::error::would_block) return on_written(error, written);
  }
  is_writing_ = true;
  io_->tls ? io_->tls->async_write_some(buffer, then(&Channel::on_written))
           : io_->socket.async_write_some(buffer, then(&Channel::on_written));
}

void Channel::ask_for_turn() {
  if (awaits_turn_) return;
  loop_.post([turn = then(&Channel::on_turn)] { turn(IoOutcome()); });
  awaits_turn_ = true;
}

void Channel::await_commit(const storage::Fence& fence) {
  loop_.await_commit(shared_from_this(), fence);
  awaits_log_ = true;
}

void Channel::hand_off(std::function<void()> job, std::function<void()> then) {
  loop_.hand_off(std::move(job), [home = std::move(then), self = shared_from_this()] {
    home();
    self->happen(&Channel::on_return);
  });
}

void Channel::accept_peer() {
  if (std::exchange(is_stranger_, false) && is_open() && !is_draining_) io_->deadline.cancel();
}

// Closing with input unread would reset the connection, and the peer could lose its last replies.
// An idle peer does not notice that the server has finished, and must not hold up a stop.
void Channel::close(bool is_idle) {
  if (!is_open()) return;
  IoOutcome error;
  if (is_draining_ && is_idle && io_->socket.available(error) == 0) {
    hang_up();
    return;
  }
  phase_ = Phase::kLingering;
  std::ignore = io_->socket.shutdown(Io::Socket::shutdown_send, error);
  set_deadline(kLingerTimeout);
}

void Channel::linger() {
  if (has_input_ended_) hang_up();
  inbox_.consume(inbox_.unserved().size());
  read();
}

void Channel::hang_up() {
  phase_ = Phase::kClosed;
  IoOutcome ignored;
  std::ignore = io_->socket.close(ignored);
  io_->deadline.cancel();
  seat_.reset();
}

void Channel::set_deadline(std::chrono::seconds timeout) {
  io_->deadline.expires_after(timeout);
  io_->deadline.async_wait([weak = weak_from_this()](const IoOutcome& error) {
    const auto self = weak.lock();
    if (self && !error) self->happen(&Channel::on_deadline);
  });
}

}  // namespace roost::server
