// The transport: messages go in, and messages or an Error come out. Only connection.cc includes
// gRPC. It calls methods by their paths, so a new RPC needs no change here. A message may also be
// given and taken as its encoded bytes.
#pragma once

#include <google/protobuf/message_lite.h>

#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include <roost/client.h>

namespace roost::detail {

using Message = google::protobuf::MessageLite;

inline constexpr std::size_t kMaxRequestBytes = 8 * 1024 * 1024;

// The end of a wait that starts now.
struct Deadline {
  explicit Deadline(std::chrono::milliseconds limit);

  std::chrono::milliseconds timeout;
  std::chrono::system_clock::time_point time;
};

// A unary call in flight. Destroying it unfinished cancels it.
class Call {
 public:
  Call(Call&&) noexcept;
  Call& operator=(Call&&) noexcept;
  ~Call();

  // Waits for the answer. To be called once.
  void finish(Message& response);
  std::string finish();

 private:
  friend class Connection;
  struct State;
  explicit Call(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

// A streaming call. Whenever it waits, it also takes in what the server sends, so the two ends
// cannot block each other. A wait that times out ends it, and so does destroying it.
class Stream {
 public:
  Stream(Stream&&) noexcept;
  Stream& operator=(Stream&&) noexcept;
  ~Stream();

  // Returns once the transport has taken the message.
  void write(const Message& request);
  void write(std::string_view request);
  // Gives the messages that arrived before a failure, and only then throws.
  void read(Message& response);
  std::string read();
  // Writes the last message, and allows each later wait to take `timeout`.
  void write_last(const Message& request, std::chrono::milliseconds timeout);
  // As read, but returns false if the server has ended the call successfully.
  bool next(Message& response);
  // Waits until the server has ended the call, and throws if it failed. What it sent can then be
  // read. `meanwhile`, if set, runs after each tenth of a second in which nothing happens.
  void wait_for_end(const std::function<void()>& meanwhile = {});
  // Cancels the call. `error` is thrown now, and by every later read and write.
  [[noreturn]] void fail(const Error& error);

 private:
  friend class Connection;
  class State;
  explicit Stream(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

// A TCP connection or a Unix socket that is shared with no other Connection. Thread-safe.
class Connection {
 public:
  explicit Connection(const ClientOptions& options);
  ~Connection();

  Deadline deadline(const CallOptions& call = {}) const;

  // `method` is a path such as "/roost.v1.AdminService/Info".
  Call start(const std::string& method, const Message& request, const Deadline& deadline);
  Call start(const std::string& method, std::string_view request, const Deadline& deadline);
  // The deadline's timeout then applies afresh to each wait of the stream.
  Stream open(const std::string& method, const Deadline& deadline);

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace roost::detail
