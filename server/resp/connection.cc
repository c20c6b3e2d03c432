#include "server/resp/connection.h"

#include <netinet/tcp.h>
#include <unistd.h>

#include <boost/asio/generic/stream_protocol.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl/error.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <boost/asio/steady_timer.hpp>
#include <new>

#include "server/address.h"
#include "server/resp/session.h"

namespace roost::server::resp {
namespace {

using Socket = boost::asio::basic_stream_socket<boost::asio::generic::stream_protocol,
                                                boost::asio::io_context::executor_type>;
using IoOutcome = boost::system::error_code;

constexpr std::chrono::seconds kDrainTimeout(5);
constexpr std::chrono::seconds kLingerTimeout(2);
constexpr std::size_t kMostBacklogOfStranger = 64 * kKiB;

std::string address_of_peer(int descriptor, int family) {
  boost::asio::ip::tcp::endpoint peer;
  auto size = static_cast<socklen_t>(peer.capacity());
  if (family == AF_UNIX || getpeername(descriptor, peer.data(), &size) != 0) return "unix:0";
  return Address{.host = peer.address().to_string(), .port = peer.port()}.to_string();
}

// Finds peers that have vanished, which would otherwise keep their connections for ever.
void keep_alive(int descriptor) {
  const int on = 1;
  const int idle_seconds = 300;
  setsockopt(descriptor, SOL_SOCKET, SO_KEEPALIVE, &on, sizeof on);
  setsockopt(descriptor, IPPROTO_TCP, TCP_KEEPIDLE, &idle_seconds, sizeof idle_seconds);
}

// Moves bytes between a socket and a Session. Replies pass through three parcels: the one that is
// being filled, the one that is held for the log, and the one that is being sent. So the next
// requests are served while earlier ones wait.
class Connection final : public Peer, public std::enable_shared_from_this<Connection> {
 public:
  Connection(Loop& loop, Socket socket, std::string address)
      : loop_(loop),
        socket_(std::move(socket)),
        session_(loop.host(), loop.pipeline(), std::move(address)) {
    loop_.enter(*this);
  }
  ~Connection() override { loop_.leave(*this); }

  void start(const Certificates& certificates) {
    set_deadline(kHandshakeTimeout);
    const auto edition = certificates.current();
    if (!edition) {
      happen(&Connection::on_handshake);
    } else if (SSL* const ssl = SSL_new(edition->context.get())) {
      tls_.emplace(socket_, ssl);
      tls_->async_handshake(boost::asio::ssl::stream_base::server, then(&Connection::on_handshake));
    }
  }

  void on_committed() override { happen(&Connection::on_log); }
  void drain() override { happen(&Connection::on_drain); }

 private:
  enum class Phase { kHandshake, kServing, kClosing, kLingering, kClosed };
  using Event = void (Connection::*)(const IoOutcome&, std::size_t);

  // The one type of completion handler, so that Asio's templates are compiled once. An event only
  // notes what has happened, and advance() then does whatever has become possible.
  struct Then {
    void operator()(const IoOutcome& error, std::size_t bytes = 0) const try {
      std::invoke(event, *connection, error, bytes);
      connection->advance();
    } catch (const std::bad_alloc&) {
      connection->hang_up();
    }
    std::shared_ptr<Connection> connection;
    Event event;
  };
  Then then(Event event) { return {shared_from_this(), event}; }
  void happen(Event event) { then(event)(IoOutcome()); }

  void on_handshake(const IoOutcome& error, std::size_t /*bytes*/) {
    if (error) hang_up();
    if (phase_ == Phase::kHandshake) phase_ = Phase::kServing;
  }

  void on_read(const IoOutcome& error, std::size_t bytes) {
    is_reading_ = is_hungry_ = false;
    inbox_.received(bytes);
    if (!error) return;
    // A peer that has finished sending may still wait for its replies.
    has_input_ended_ = true;
    if (error != boost::asio::error::eof && error != boost::asio::ssl::error::stream_truncated) {
      hang_up();
    }
  }

  void on_written(const IoOutcome& error, std::size_t bytes) {
    is_writing_ = false;
    sent_ += bytes;
    if (sent_ == sending_->bytes.size()) sending_->bytes.drop_front(std::exchange(sent_, 0));
    if (error) hang_up();
  }

  void on_log(const IoOutcome& /*error*/, std::size_t /*bytes*/) { awaits_log_ = false; }
  void on_turn(const IoOutcome& /*error*/, std::size_t /*bytes*/) { awaits_turn_ = false; }

  void on_return(const IoOutcome& error, std::size_t /*bytes*/) {
    is_away_ = false;
    loop_.meter().take(session_.tally());
    if (error) hang_up();
  }

  void on_drain(const IoOutcome& /*error*/, std::size_t /*bytes*/) {
    if (phase_ == Phase::kHandshake) hang_up();
    if (phase_ > Phase::kClosing) return;
    phase_ = Phase::kClosing;
    is_draining_ = true;
    set_deadline(kDrainTimeout);
  }

  void advance() {
    if (phase_ == Phase::kHandshake || phase_ == Phase::kClosed) return;
    if (can_serve()) serve();
    pass_replies_on();
    if (is_away_ || phase_ == Phase::kClosed) return;
    if (can_serve()) ask_for_turn();
    if (phase_ == Phase::kClosing && filling_->is_empty() && held_->is_empty() &&
        sending_->is_empty()) {
      begin_lingering();
    }
    if (phase_ == Phase::kLingering && has_input_ended_) hang_up();
    if (!is_reading_ && !has_input_ended_ && wants_input()) read();
  }

  bool can_serve() const {
    return phase_ == Phase::kServing && !is_away_ && !is_hungry_ && !awaits_turn_ &&
           !is_backed_up();
  }

  bool is_backed_up() const {
    return filling_->weight() + held_->weight() + sending_->weight() - sent_ >=
           (session_.is_authenticated() ? kMaxBacklogBytes : kMostBacklogOfStranger);
  }

  bool wants_input() const {
    if (phase_ != Phase::kServing) return phase_ != Phase::kClosed;
    return is_hungry_ || (is_backed_up() && session_.is_authenticated() &&
                          inbox_.unserved().size() < kMaxReadAheadBytes);
  }

  void serve() {
    const auto [consumed, next] = session_.serve(inbox_.unserved(), *filling_);
    inbox_.consume(consumed);
    loop_.meter().take(session_.tally());
    if (is_stranger_ && session_.is_authenticated()) {
      is_stranger_ = false;
      deadline_.cancel();
    }
    if (next == Session::Next::kServe) return;
    if (next == Session::Next::kBackground) {
      go_away();
    } else if (next == Session::Next::kClose || has_input_ended_) {
      phase_ = Phase::kClosing;
    } else {
      is_hungry_ = true;
    }
  }

  void ask_for_turn() {
    loop_.post([self = shared_from_this()] { self->happen(&Connection::on_turn); });
    awaits_turn_ = true;
  }

  // Until it is back, the session, the parcel that is being filled and the inbox are the job's.
  void go_away() {
    loop_.hand_off(
        [this] {
          try {
            session_.finish_slowly(*filling_);
          } catch (const std::bad_alloc&) {
            away_outcome_ = boost::asio::error::no_memory;
          }
        },
        [this, back = then(&Connection::on_return)] { back(away_outcome_); });
    is_away_ = true;
  }

  void pass_replies_on() {
    for (hold_filled(); !is_writing_ && phase_ != Phase::kClosed; write()) {
      if (!sending_->is_empty()) continue;
      if (held_->is_empty() || awaits_log_) return;
      std::swap(held_, sending_);
      sending_->release(loop_.meter());
      hold_filled();
    }
  }

  void hold_filled() {
    if (is_away_ || !held_->is_empty() || filling_->is_empty()) return;
    std::swap(filling_, held_);
    awaits_log_ = !loop_.host().database.is_committed(held_->fence);
    if (awaits_log_) loop_.await_commit(shared_from_this(), held_->fence);
  }

  void read() {
    if (phase_ != Phase::kServing) inbox_.consume(inbox_.unserved().size());
    const std::span<char> room = inbox_.room();
    const boost::asio::mutable_buffer buffer(room.data(), room.size());
    is_reading_ = true;
    tls_ ? tls_->async_read_some(buffer, then(&Connection::on_read))
         : socket_.async_read_some(buffer, then(&Connection::on_read));
  }

  // A write that succeeds at once has no handler, for which Asio would poll the system once more.
  void write() {
    const boost::asio::const_buffer buffer = boost::asio::buffer(sending_->bytes.view()) + sent_;
    if (!tls_) {
      IoOutcome error;
      const std::size_t bytes = socket_.write_some(buffer, error);
      if (error != boost::asio::error::would_block) return on_written(error, bytes);
    }
    is_writing_ = true;
    tls_ ? tls_->async_write_some(buffer, then(&Connection::on_written))
         : socket_.async_write_some(buffer, then(&Connection::on_written));
  }

  // Closing with input unread would reset the connection, and the peer could lose its last replies.
  // An idle peer does not notice that the server has finished, and must not hold up a stop.
  void begin_lingering() {
    IoOutcome error;
    if (is_draining_ && is_hungry_ && socket_.available(error) == 0) {
      hang_up();
      return;
    }
    phase_ = Phase::kLingering;
    std::ignore = socket_.shutdown(Socket::shutdown_send, error);
    set_deadline(kLingerTimeout);
  }

  void set_deadline(std::chrono::seconds timeout) {
    deadline_.expires_after(timeout);
    deadline_.async_wait([weak = weak_from_this()](const IoOutcome& error) {
      const auto self = weak.lock();
      if (self && !error) self->on_deadline();
    });
  }

  // The timer may have gone off just before it was cancelled or set anew.
  void on_deadline() {
    const bool is_set = is_stranger_ || is_draining_ || phase_ == Phase::kLingering;
    if (is_set && deadline_.expiry() <= Steady::now()) hang_up();
  }

  void hang_up() {
    phase_ = Phase::kClosed;
    IoOutcome ignored;
    std::ignore = socket_.close(ignored);
    deadline_.cancel();
  }

  Loop& loop_;
  Socket socket_;
  std::optional<boost::asio::ssl::stream<Socket&>> tls_;
  boost::asio::steady_timer deadline_{loop_.io()};
  Session session_;

  Inbox inbox_;
  std::array<Parcel, 3> parcels_;
  Parcel* filling_ = &std::get<0>(parcels_);
  Parcel* held_ = &std::get<1>(parcels_);
  Parcel* sending_ = &std::get<2>(parcels_);
  std::size_t sent_ = 0;

  Phase phase_ = Phase::kHandshake;
  bool is_stranger_ = true;  // It has yet to finish TLS's handshake, or to show a token.
  bool is_hungry_ = false;   // The inbox holds no whole request.
  bool is_reading_ = false;
  bool is_writing_ = false;
  bool is_away_ = false;
  bool is_draining_ = false;
  bool awaits_log_ = false;
  bool awaits_turn_ = false;
  bool has_input_ended_ = false;
  IoOutcome away_outcome_;
};

}  // namespace

void open_connection(Loop& loop, const Certificates& certificates, int descriptor, int family) {
  Socket socket(loop.io());
  IoOutcome error;
  if (socket.assign({family, 0}, descriptor, error)) {
    close(descriptor);
    return;
  }
  if (socket.non_blocking(true, error)) return;
  if (family != AF_UNIX) keep_alive(descriptor);
  std::make_shared<Connection>(loop, std::move(socket), address_of_peer(descriptor, family))
      ->start(certificates);
}

}  // namespace roost::server::resp
