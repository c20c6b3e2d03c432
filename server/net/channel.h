#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>

#include "server/access/certificates.h"
#include "server/net/bytes.h"
#include "server/net/listener.h"
#include "server/net/loop.h"

namespace roost::server {

// One accepted socket, from its TLS handshake to its orderly close. A front end derives from it.
//
// An event only notes what has happened, and advance() then does whatever has become possible.
// Everything runs on the loop's thread. A std::bad_alloc there costs only the connection.
class Channel : public Peer, public std::enable_shared_from_this<Channel> {
 public:
  ~Channel() override;

  void start(const Certificates& certificates);
  void on_committed() final;
  void drain() final;

 protected:
  enum class Protocol { kHttp2, kOther };

  Channel(Loop& loop, const Accepted& accepted, Protocol protocol);

  // Follows each event from the end of TLS's handshake on, and so also those after the close.
  virtual void advance() = 0;
  // A read has ended, and the inbox has what it brought.
  virtual void on_input() {}

  bool is_open() const { return phase_ == Phase::kOpen; }
  bool is_draining() const { return is_draining_; }
  bool has_input_ended() const { return has_input_ended_; }
  std::string address_of_peer() const;

  // Unless a read is under way. It may move the inbox.
  void read();
  // True once all of `bytes` has gone, which empties it. Until then, leave it alone and call again
  // after each event.
  bool send(Bytes& bytes);
  std::size_t sent_so_far() const { return sent_; }

  // Each of these three brings an event.
  void ask_for_turn();
  void await_commit(const storage::Fence& fence);
  // `job` runs in the background, and `then` back here.
  void hand_off(std::function<void()> job, std::function<void()> then);
  bool awaits_turn() const { return awaits_turn_; }
  bool awaits_log() const { return awaits_log_; }

  // The peer has finished the protocol's own handshake, and may now stay for as long as it likes.
  void accept_peer();
  // For when everything is sent. `is_idle` says that the peer has no reason to send more.
  void close(bool is_idle);
  void hang_up();

  Loop& loop_;
  Inbox inbox_;

 private:
  enum class Phase { kHandshake, kOpen, kLingering, kClosed };
  using IoOutcome = boost::system::error_code;
  using Event = void (Channel::*)(const IoOutcome&, std::size_t);
  struct Io;
  struct Then;

  Then then(Event event);
  void happen(Event event);
  void on_handshake(const IoOutcome& error, std::size_t bytes);
  void on_read(const IoOutcome& error, std::size_t bytes);
  void on_written(const IoOutcome& error, std::size_t bytes);
  void on_log(const IoOutcome& error, std::size_t bytes);
  void on_turn(const IoOutcome& error, std::size_t bytes);
  void on_return(const IoOutcome& error, std::size_t bytes);
  void on_drain(const IoOutcome& error, std::size_t bytes);
  void on_deadline(const IoOutcome& error, std::size_t bytes);

  void write(std::string_view bytes);
  void linger();
  void set_deadline(std::chrono::seconds timeout);

  Connections::Seat seat_;
  const std::unique_ptr<Io> io_;
  const Protocol protocol_;
  std::size_t sent_ = 0;

  Phase phase_ = Phase::kHandshake;
  bool is_stranger_ = true;  // Until accept_peer().
  bool is_reading_ = false;
  bool is_writing_ = false;
  bool is_draining_ = false;
  bool awaits_log_ = false;
  bool awaits_turn_ = false;
  bool has_input_ended_ = false;
};

}  // namespace roost::server
