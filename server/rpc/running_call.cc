// The state machine of every call. Its steps fill a bounded queue, and the queue drains in order as
// the log commits and the client reads. A full queue stops the steps and the reading, and then
// HTTP/2's flow control stops the client.

#include "server/rpc/running_call.h"

#include <spdlog/spdlog.h>

#include <boost/container/small_vector.hpp>
#include <new>
#include <optional>
#include <utility>

#include "server/errors.h"

namespace roost::server {
namespace {

class UnknownCall final : public http2::Responder {
 public:
  explicit UnknownCall(std::string_view path) : path_(path) {}

  std::optional<http2::Ending> advance() override {
    return {{GRPC_STATUS_UNIMPLEMENTED, "there is no method " + storage::quote(path_)}};
  }

 private:
  std::string_view path_;
};

class RunningCall final : public Call, public http2::Responder {
 public:
  RunningCall(const Host& served_by, const Method& method, Carrier& carrier, http2::Stream& stream)
      : Call(served_by), method_(method), carrier_(carrier), stream_(stream) {
    if (const auto& timeout = stream.heading().timeout) deadline_ = Steady::now() + *timeout;
    if (const Status admitted = admit(); !admitted.ok()) {
      began_ = Steady::now();
      end(admitted);
    } else if (const auto* const make = std::get_if<ConversationMaker>(&method.route.handler)) {
      conversation_ = (*make)();
    }
  }

  std::string_view request() override { return stream_.message(); }
  const Grant& grant() const override { return pass_.grant(); }

  void reply(const google::protobuf::MessageLite& response, std::string_view encoded) override {
    char* const start = http2::append_message(reply_, encoded.size() + response.ByteSizeLong());
    encoded.copy(start, encoded.size());
    response.SerializeWithCachedSizesToArray(
        reinterpret_cast<std::uint8_t*>(start + encoded.size()));
  }

  std::optional<http2::Ending> advance() override {
    if (!is_away_ && worked_) record(*std::exchange(worked_, std::nullopt));
    release_committed();
    if (is_away_) return std::nullopt;
    if (next_ != Next::kFinish) step();
    release_committed();
    if (next_ != Next::kFinish || !held_.empty()) return std::nullopt;
    return conclude();
  }

 private:
  using Next = Conversation::Next;

  static constexpr std::size_t kMostHeldSteps = 64;
  static constexpr std::size_t kMostBytesFromAnybody = 16 * storage::kKiB;

  // A step whose outcome waits for the log.
  struct Held {
    storage::Fence fence;
    std::size_t request_bytes;  // They stand for what waits in the log's queue.
    std::size_t reply_bytes;
    std::optional<Steady::time_point> answers{};  // When the request came, if this completes it.
  };

  // A handler runs only after these succeed: the first once, and the second before each step.

  Status admit() {
    if (method_.rule.is_public()) return {};
    Result<Gate::Pass> pass = host.gate.admit(bearer_token(stream_.heading().authorization));
    ROOST_TRY(pass);
    pass_ = std::move(*pass);
    return method_.rule.check_call(grant());
  }

  Status readmit() {
    if (method_.rule.is_public()) return {};
    const Grant before = grant();
    ROOST_TRY(host.gate.renew(pass_));
    // Names that were checked under the old prefix may still be in use.
    if (!before.prefix.starts_with(grant().prefix)) {
      return Error{Reason::kPermissionDenied,
                   "the token's prefix has changed: make the call again"};
    }
    return method_.rule.check_call(grant());
  }

  void step() {
    if (stream_.is_closed()) return cut_short({GRPC_STATUS_CANCELLED});
    if (deadline_ && Steady::now() >= *deadline_) {
      return cut_short({GRPC_STATUS_DEADLINE_EXCEEDED, "the call's deadline has passed"});
    }
    if (next_ == Next::kRead && carrier_.is_stopping()) {
      return end(Error{Reason::kShuttingDown,
                       "the server is stopping: it has answered every request that it ran"});
    }
    if (held_.size() >= kMostHeldSteps || !stream_.has_room(held_request_bytes_)) return;
    if (next_ == Next::kRead) {
      read_request();
    } else if (next_ == Next::kResumeInBackground) {
      go_away();
    } else if (next_ == Next::kResume || carrier_.is_stopping()) {
      record(resume());
    } else {
      stream_.ignore_input();
    }
  }

  void read_request() {
    using enum http2::Stream::Input;
    switch (stream_.receive(method_.rule.is_public() ? kMostBytesFromAnybody : kMaxRequestBytes)) {
      case kMessage:
        began_ = Steady::now();
        return record(take_request());
      case kEnd:
        return end(conversation_ ? conversation_->on_end() : Conversation::no_request());
      case kRefused:
        return cut_short(stream_.refusal());
      case kNothingYet:
        return;
    }
  }

  Result<Next> take_request() {
    ROOST_TRY(readmit());
    ROOST_TRY(method_.rule.check_request(grant(), request()));
    if (conversation_) return conversation_->on_request(*this);
    ROOST_TRY(std::get<QuickHandler>(method_.route.handler)(*this));
    return Next::kFinish;
  }

  Result<Next> resume() {
    ROOST_TRY(readmit());
    return conversation_->resume(*this);
  }

  // Until it is back, all that a handler can see is the job's.
  void go_away() {
    const auto job = [this] {
      try {
        worked_ = resume();
      } catch (const std::bad_alloc&) {
        worked_ = storage::out_of_system_memory();
      }
    };
    carrier_.in_background(job, [this] {
      is_away_ = false;
      stream_.wake();
    });
    is_away_ = true;
  }

  void record(const Result<Next>& outcome) {
    held_.push_back({fence, request().size(), reply_.size()});
    held_request_bytes_ += request().size();
    stream_.queue(reply_);
    carrier_.meter().take(tally);
    if (outcome.ok()) {
      next_ = *outcome;
    } else {
      end(outcome.error());
    }
    if (next_ != Next::kResume && next_ != Next::kResumeInBackground) {
      held_.back().answers = std::exchange(began_, std::nullopt);
    }
    stream_.wake();
  }

  // A cancelled call waits too, or cancelling would let a client fill the log's queue without end.
  void release_committed() {
    auto first = held_.begin();
    for (; first != held_.end(); ++first) {
      if (!database.is_committed(first->fence)) {
        carrier_.hold_for(first->fence);
        break;
      }
      if (first->answers) carrier_.meter().answered(method_.number, *first->answers);
      held_request_bytes_ -= first->request_bytes;
      stream_.release(first->reply_bytes);
    }
    if (first == held_.begin()) return;
    held_.erase(held_.begin(), first);
    stream_.wake();  // The next step may have waited for this.
  }

  void end(const Status& status) {
    next_ = Next::kFinish;
    if (status.ok()) return;
    tally.count(status.error());
    const auto [reason, code] = to_wire(status.error().reason);
    ending_ = {code, status.error().message, v1::ErrorReason_Name(reason)};
    spdlog::debug("{} refused: {}", method_.route.method, ending_.reason);
  }

  // For causes that lie in the transport. They have no reason, and are no errors of the server's.
  void cut_short(http2::Ending ending) {
    next_ = Next::kFinish;
    ending_ = std::move(ending);
  }

  http2::Ending conclude() {
    if (began_) carrier_.meter().answered(method_.number, *began_);
    carrier_.meter().take(tally);
    // Work that was cut short may have files to remove and much memory to free.
    if (conversation_ && ending_.code != GRPC_STATUS_OK) {
      carrier_.in_background([rest = std::shared_ptr<Conversation>(
                                  std::move(conversation_))]() mutable { rest.reset(); },
                             [] {});
    }
    return std::move(ending_);
  }

  const Method& method_;
  Carrier& carrier_;
  http2::Stream& stream_;
  Gate::Pass pass_;
  std::optional<Steady::time_point> deadline_;
  std::unique_ptr<Conversation> conversation_;  // Null for a quick handler.

  Next next_ = Next::kRead;
  std::optional<Steady::time_point> began_;  // Of the request that is being worked on.
  Bytes reply_;
  bool is_away_ = false;
  std::optional<Result<Next>> worked_;
  boost::container::small_vector<Held, 1> held_;
  std::size_t held_request_bytes_ = 0;
  http2::Ending ending_;
};

}  // namespace

std::unique_ptr<http2::Responder> begin_call(const Host& host, const Methods& methods,
                                             Carrier& carrier, http2::Stream& stream) {
  const Method* const method = methods.find(stream.heading().path);
  if (method == nullptr) return std::make_unique<UnknownCall>(stream.heading().path);
  return std::make_unique<RunningCall>(host, *method, carrier, stream);
}

}  // namespace roost::server
