#pragma once

#include <boost/intrusive/list.hpp>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>

#include "server/net/bytes.h"
#include "server/rpc/http2/heading.h"

namespace roost::server::http2 {

class Session;

// Serves one stream.
class Responder {
 public:
  virtual ~Responder() = default;
  // Does a bounded amount of what has become possible. It is destroyed once this returns an ending,
  // which the stream sends after the messages that were released.
  virtual std::optional<Ending> advance() = 0;
};

// Appends the prefix of a message of `size` bytes, and returns where to write them.
char* append_message(Bytes& messages, std::size_t size);

using StreamHook =
    boost::intrusive::list_base_hook<boost::intrusive::link_mode<boost::intrusive::auto_unlink>>;

// One gRPC call on the wire, as messages in each direction. Whatever happens to it wakes its
// responder. A client may send a window's worth beyond the message that was asked for.
class Stream : public StreamHook {
 public:
  enum class Input { kMessage, kNothingYet, kEnd, kRefused };

  Stream(Session& session, std::int32_t id) : session_(session), id_(id) {}
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;
  ~Stream();

  const Heading& heading() const { return heading_; }
  // Nothing more can be sent: the client has cancelled the call, or is gone.
  bool is_closed() const { return is_closed_; }
  // Has its responder advance again, after the others.
  void wake();

  // Asks for the next message, and lets go of the last. Until then, message() stays where it is.
  Input receive(std::size_t most_bytes);
  std::string_view message() const { return message_; }
  const Ending& refusal() const { return *refusal_; }
  // No more will be asked for.
  void ignore_input();

  // Whether little enough is waiting to go, here with `also_held` and on the whole connection.
  bool has_room(std::size_t also_held);
  // Takes over what append_message() has made. It waits until that many bytes are released.
  void queue(Bytes& messages);
  void release(std::size_t bytes);

 private:
  friend class Session;

  std::string_view unread() const { return incoming_.view().substr(read_); }
  std::size_t unsent() const { return outgoing_.size() - sent_; }

  void on_data(std::string_view bytes);
  Input refuse(grpc_status_code code, std::string message);
  Input await_rest(std::size_t size);
  void take_message(std::size_t size);
  void reopen_window(std::size_t still_held);
  void finish(Ending ending);
  void move_out(std::size_t size, Bytes& output);

  Session& session_;
  const std::int32_t id_;
  Heading heading_;
  std::unique_ptr<Responder> responder_;

  Bytes incoming_;
  std::size_t read_ = 0;
  std::size_t unacknowledged_ = 0;  // What the client has not been told that it may replace.
  Bytes taken_;
  std::string_view message_;
  std::optional<Ending> refusal_;

  Bytes outgoing_;
  std::size_t sent_ = 0;
  std::size_t sendable_ = 0;
  std::optional<Ending> ending_;

  bool has_input_ended_ = false;
  bool ignores_input_ = false;
  bool has_responded_ = false;  // The response's headers are submitted.
  bool wants_room_ = false;
  bool is_closed_ = false;
};

}  // namespace roost::server::http2
