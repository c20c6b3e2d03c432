// The state machine of a unary call: accept, handle, hold until committed, finish.

#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/support/async_unary_call.h>

#include <optional>

#include "server/rpc/wire_call.h"

namespace roost::server {
namespace {

class QuickCall final : public WireCall {
 public:
  QuickCall(EventLoop& loop, RouteTable& table, int method) : WireCall(loop, table, method) {
    table.RequestAsyncUnary(method, &context_, &incoming_, &writer_, &loop.queue(), &loop.queue(),
                            &accepted_);
  }

 private:
  void on_accepted(bool ok) {
    if (!ok) {
      delete this;
      return;
    }
    await_quick_calls(loop_, table_, method_);
    began_ = Steady::now();
    status_ = handle();
    if (!status_.ok()) tally.count(status_.error());
    loop_.meter().take(tally);
    if (database.is_committed(fence)) {
      on_committed(true);
      return;
    }
    committed_.emplace(loop_.queue(), Event::of<&QuickCall::on_committed>(this));
    database.when_committed(fence, [this] { committed_->ring(); });
  }

  Status handle() {
    ROOST_TRY(admit());
    ROOST_TRY(check_request());
    return std::get<QuickHandler>(table_.route(method_).handler)(*this);
  }

  void on_committed(bool /*ok*/) {
    count_answer(began_);
    writer_.Finish(outgoing_, to_grpc(status_), &finished_);
  }
  void on_finished(bool /*ok*/) { delete this; }

  grpc::ServerAsyncResponseWriter<grpc::ByteBuffer> writer_{&context_};
  Status status_;
  Steady::time_point began_;
  Event accepted_ = Event::of<&QuickCall::on_accepted>(this);
  Event finished_ = Event::of<&QuickCall::on_finished>(this);
  std::optional<Bell> committed_;
};

}  // namespace

void await_quick_calls(EventLoop& loop, RouteTable& table, int method) {
  new QuickCall(loop, table, method);
}

}  // namespace roost::server
