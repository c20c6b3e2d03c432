// The state machine of a Conversation. Its steps fill a bounded queue, and the queue drains in
// order as the log commits and the client reads. A full queue stops the steps and the reading,
// and then HTTP/2 flow control stops the client.

#include <grpcpp/support/async_stream.h>

#include <deque>
#include <optional>
#include <utility>

#include "server/rpc/wire_call.h"

namespace roost::server {
namespace {

using Next = Conversation::Next;

class StreamCall final : public WireCall {
 public:
  StreamCall(EventLoop& loop, RouteTable& table, int method) : WireCall(loop, table, method) {
    context_.AsyncNotifyWhenDone(&done_);
    table.RequestAsyncBidiStreaming(method, &context_, &stream_, &loop.queue(), &loop.queue(),
                                    &accepted_);
  }

  void drain() override {
    if (conversation_) advance();
  }

 private:
  static constexpr std::size_t kMostQueuedSteps = 64;
  static constexpr std::size_t kMostQueuedBytes = 4 * storage::kMiB;

  // What a step leaves to do.
  struct Output {
    grpc::ByteBuffer reply;  // Not valid if it has none.
    storage::Fence fence;
    std::size_t bytes;  // Of its request too, since that is what waits in the log.
    std::optional<Steady::time_point> answers{};  // When the request came, if this completes it.
  };

  void on_accepted(bool ok) {
    if (!ok) {  // A call that never began is never reported done either.
      delete this;
      return;
    }
    await_conversations(loop_, table_, method_);
    conversation_ = std::get<ConversationMaker>(table_.route(method_).handler)();
    if (const Status admitted = admit(); !admitted.ok()) {
      began_ = Steady::now();
      end(admitted);
    }
    advance();
  }

  void on_read(bool ok) {
    reading_ = false;
    if (next_ == Next::kRead) {
      if (ok) {
        began_ = Steady::now();
        record(take_request());
      } else {
        end(conversation_->on_end());
      }
    }
    advance();
  }

  void on_worked(bool /*ok*/) {
    working_ = false;
    record(*worked_result_);
    advance();
  }

  void on_committed(bool /*ok*/) {
    holding_ = false;
    advance();
  }

  void on_written(bool ok) {
    writing_ = false;
    client_left_ = client_left_ || !ok;
    advance();
  }

  void on_done(bool /*ok*/) {
    open_ = false;
    client_left_ = true;
    if (conversation_) advance();
  }

  Result<Next> take_request() {
    ROOST_TRY(readmit());
    ROOST_TRY(check_request());
    return conversation_->on_request(*this);
  }

  Result<Next> resume() {
    ROOST_TRY(readmit());
    return conversation_->resume(*this);
  }

  void record(const Result<Next>& step) {
    const std::size_t bytes = request_.size() + outgoing_.Length();
    queue_.push_back({{}, fence, bytes});
    queue_.back().reply.Swap(&outgoing_);
    queued_bytes_ += bytes;
    loop_.meter().take(tally);
    if (step.ok()) {
      next_ = *step;
    } else {
      end(step.error());
    }
    if (next_ != Next::kResume && next_ != Next::kResumeInBackground) {
      queue_.back().answers = std::exchange(began_, std::nullopt);
    }
  }

  void end(const Status& status) {
    next_ = Next::kFinish;
    status_ = status;
  }

  // Starts whatever can start, and deletes the call when nothing is left.
  void advance() {
    do {
      send();
    } while (step());
    if (next_ != Next::kFinish || !queue_.empty() || writing_ || holding_) return;
    if (!finished_) {
      finished_ = writing_ = true;
      count_ending();
      stream_.Finish(to_grpc(status_), &written_);
    } else if (!reading_ && !open_) {
      // Work that was cut short may have files to remove and much memory to free.
      if (!status_.ok()) {
        loop_.in_background([rest = std::shared_ptr<Conversation>(std::move(conversation_))] {});
      }
      delete this;
    }
  }

  void count_ending() {
    if (began_) count_answer(*began_);
    // A client that leaves is no error of the server's.
    if (!status_.ok() && !client_left_) tally.count(status_.error());
    loop_.meter().take(tally);
  }

  void send() {
    while (!queue_.empty() && !writing_ && !holding_) {
      const Output& output = queue_.front();
      if (!database.is_committed(output.fence)) {
        holding_ = true;
        database.when_committed(output.fence, [this] { committed_.ring(); });
        return;
      }
      if (output.answers) count_answer(*output.answers);
      if (output.reply.Valid() && !client_left_) {
        writing_ = true;
        stream_.Write(output.reply, &written_);
      }
      queued_bytes_ -= output.bytes;
      queue_.pop_front();
    }
  }

  // True if it ran a step just now. Resuming waits for the last write, so other calls get a turn.
  bool step() {
    if (working_ || next_ == Next::kFinish) return false;
    if (client_left_ || (loop_.is_draining() && next_ == Next::kRead)) {
      end(Error{Reason::kShuttingDown,
                "the server is stopping: it has answered every request that it ran"});
      return false;
    }
    if (reading_ || queue_.size() >= kMostQueuedSteps || queued_bytes_ >= kMostQueuedBytes) {
      return false;
    }
    if (next_ == Next::kRead) {
      reading_ = true;
      request_ = {};
      stream_.Read(&incoming_, &read_);
    } else if (next_ == Next::kResumeInBackground) {
      working_ = true;
      loop_.in_background([this] {
        worked_result_ = resume();
        worked_.ring();
      });
    } else if (!writing_ && (next_ == Next::kResume || loop_.is_draining())) {
      record(resume());
      return true;
    }
    return false;
  }

  grpc::ServerAsyncReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer> stream_{&context_};
  std::unique_ptr<Conversation> conversation_;
  Next next_ = Next::kRead;
  Status status_;
  std::deque<Output> queue_;
  std::size_t queued_bytes_ = 0;
  std::optional<Result<Next>> worked_result_;
  std::optional<Steady::time_point> began_;  // Of the request that is being worked on.
  bool client_left_ = false;
  bool finished_ = false;

  // Each of these says that an event is on its way.
  bool open_ = true;
  bool reading_ = false;
  bool writing_ = false;
  bool holding_ = false;
  bool working_ = false;

  Event accepted_ = Event::of<&StreamCall::on_accepted>(this);
  Event done_ = Event::of<&StreamCall::on_done>(this);
  Event read_ = Event::of<&StreamCall::on_read>(this);
  Event written_ = Event::of<&StreamCall::on_written>(this);
  Bell committed_{loop_.queue(), Event::of<&StreamCall::on_committed>(this)};
  Bell worked_{loop_.queue(), Event::of<&StreamCall::on_worked>(this)};
};

}  // namespace

void await_conversations(EventLoop& loop, RouteTable& table, int method) {
  new StreamCall(loop, table, method);
}

}  // namespace roost::server
