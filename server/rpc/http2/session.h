#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <functional>
#include <memory>
#include <vector>

#include "server/rpc/http2/budget.h"
#include "server/rpc/http2/reset_filter.h"
#include "server/rpc/http2/stream.h"

struct nghttp2_session;

namespace roost::server::http2 {

// The server's side of one gRPC connection: bytes in, calls, and bytes out. nghttp2 speaks HTTP/2
// for it. It knows no socket, and is for one thread.
//
// receive() and send() only move bytes and wake streams. Responders run in run() alone, and so
// never inside nghttp2.
class Session {
 public:
  static constexpr std::uint32_t kMaxCalls = 256;
  static constexpr std::uint32_t kWindowBytes = storage::kMiB;  // Of each stream.

  using ResponderMaker = std::function<std::unique_ptr<Responder>(Stream&)>;

  Session(Budget& budget, ResponderMaker make_responder);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  // False while the client provokes more answers than it reads.
  bool wants_input() const;
  void receive(std::string_view bytes);
  // The client's first settings have come.
  bool is_greeted() const { return is_greeted_; }

  bool has_work() const { return !awake_.empty(); }
  // Advances each responder that was woken, once.
  void run();
  void wake_all();

  // Appends a bounded amount. False if there was nothing to send.
  bool send(Bytes& output);

  // Tells the client to start no more calls. Those that have begun go on.
  void go_away();
  bool has_calls() const { return !streams_.empty(); }
  // Nothing more will be sent or received.
  bool is_over() const;
  // The connection is gone. Every stream closes, and run() lets the responders end.
  void abandon();

 private:
  friend class Stream;
  struct Callbacks;
  using Streams = boost::intrusive::list<Stream, boost::intrusive::constant_time_size<false>>;

  // For streams.
  bool has_room(const Stream& stream);
  // Only a few streams at once may have their windows reopened for a large message. So the first
  // are whole, and served, before the rest take up memory. This puts `stream` in line for that,
  // and says whether its turn has come. It is woken when it does.
  bool may_receive_large_message(Stream& stream);
  void end_large_message(const Stream& stream);
  void acknowledge(const Stream& stream, std::size_t bytes);
  void respond(Stream& stream);

  bool can_send() const;
  void offer_room();
  void open(std::int32_t id);
  void advance(Stream& stream);
  void turn_away(Stream& stream, std::string_view http_status);
  void end(const Stream& stream);
  void on_closed(Stream& stream);
  // For the result of an nghttp2 function, after whose failure the session cannot go on.
  void require(std::int64_t result) { is_broken_ = is_broken_ || result < 0; }

  const ResponderMaker make_responder_;
  Budget::Share received_;
  std::size_t unsent_ = 0;
  std::vector<Stream*> large_messages_;  // In the order in which they began.
  Streams awake_;
  boost::unordered_flat_map<std::int32_t, std::unique_ptr<Stream>> streams_;
  ResetFilter reset_filter_;
  nghttp2_session* session_ = nullptr;
  Bytes* output_ = nullptr;  // During send().
  bool is_greeted_ = false;
  bool is_broken_ = false;
  bool wants_room_ = false;
};

}  // namespace roost::server::http2
