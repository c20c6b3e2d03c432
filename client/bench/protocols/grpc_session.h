// The client's side of gRPC over nghttp2. The gRPC library spends as much on a call as the server
// does, so one core of it could never saturate one core of a server.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <roost/client.h>

struct nghttp2_session;

namespace roost::bench {

// One call. It must stay in place while it is open, and may then be used again.
class GrpcCall {
 public:
  // Removes the oldest message that has arrived whole.
  std::optional<std::string> take_message();

  bool ended() const { return closed_ || !status_.empty(); }
  bool succeeded() const { return status_ == "0"; }
  // Why it ended, given that it failed or should have gone on.
  Error failure(std::string_view server) const;

 private:
  friend class GrpcSession;

  std::int32_t stream_ = 0;
  bool unary_ = false;
  bool closed_ = false;
  std::string outgoing_;
  std::size_t sent_ = 0;  // Of `outgoing_`.
  std::string incoming_;
  std::string status_;  // These three are trailers.
  std::string reason_;
  std::string message_;
};

// The calls on one connection. It does no I/O. Calls beyond the server's limit wait their turn.
class GrpcSession {
 public:
  explicit GrpcSession(const ClientOptions& options);
  GrpcSession(const GrpcSession&) = delete;
  GrpcSession& operator=(const GrpcSession&) = delete;
  ~GrpcSession();

  // Whether the server has sent its settings.
  bool greeted() const { return greeted_; }

  // `method` is a path such as "/roost.v1.AdminService/Info".
  void start_unary(GrpcCall& call, std::string_view method, std::string_view request);
  void start_stream(GrpcCall& call, std::string_view method);
  void write(GrpcCall& call, std::string_view message);

  // Takes in what the server sent, and appends to `output` all that can be sent now. Returns the
  // calls that this has closed.
  const std::vector<GrpcCall*>& exchange(std::string_view input, std::string& output);

 private:
  struct Callbacks;

  void start(GrpcCall& call, std::string_view method, bool unary);
  void require(std::int64_t result) const;

  std::string server_;
  std::string_view scheme_;
  std::string authority_;
  std::string authorization_;
  bool greeted_ = false;
  std::vector<GrpcCall*> closed_;
  std::unique_ptr<nghttp2_session, void (*)(nghttp2_session*)> session_;
};

}  // namespace roost::bench
