#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>

#include "server/rpc/event_loop.h"

namespace roost::server {

// Waits on `loop` for calls to one method, and serves each that comes.
void await_quick_calls(EventLoop& loop, RouteTable& table, int method);
void await_conversations(EventLoop& loop, RouteTable& table, int method);

// What both of those share: turning messages and errors into bytes, and back.
class WireCall : public Call, public Tenant {
 public:
  std::string_view request() final;
  void reply(const google::protobuf::MessageLite& response, std::string_view encoded) final;
  const Grant& grant() const final { return pass_.grant(); }

 protected:
  WireCall(EventLoop& loop, RouteTable& table, int method)
      : Call(loop.host()), loop_(loop), table_(table), method_(method) {
    loop.adopt(*this);
  }

  // A handler runs only after these succeed: the first once, the second before each later step,
  // and the third for each request.
  Status admit();
  Status readmit();
  Status check_request();

  // For the metrics, as the last reply to a request that came at `began` is released.
  void count_answer(Steady::time_point began) {
    loop_.meter().answered(table_.route(method_).number, began);
  }

  // Also puts the reason into the trailing metadata.
  grpc::Status to_grpc(const Status& status);

  EventLoop& loop_;
  RouteTable& table_;
  const int method_;
  grpc::ServerContext context_;
  grpc::ByteBuffer incoming_;
  grpc::Slice request_;        // The same in one piece, once the handler has asked for it.
  grpc::ByteBuffer outgoing_;  // Valid once the handler has replied.

 private:
  Gate::Pass pass_;
};

}  // namespace roost::server
