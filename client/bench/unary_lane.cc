#include <optional>

#include "client/bench/lane.h"
#include "client/library/connection.h"
#include "client/library/messages.h"
#include "client/library/methods.h"
#include "roost/v1/admin.pb.h"
#include "roost/v1/dictionary.pb.h"

namespace roost::bench {
namespace {

// Client's calls wait for their answers, so this uses the transport beneath them.
class UnaryLane final : public Lane {
 public:
  UnaryLane(const Settings& settings, const std::string& dictionary)
      : connection_(settings.client) {
    get_.set_dictionary(dictionary);
    put_.set_dictionary(dictionary);
    v1::InfoResponse info;
    start(detail::method::kInfo, v1::InfoRequest());
    call_->finish(info);
  }

  void send(Workload& workload) override {
    step_ = workload.next();
    if (step_.kind == Step::Kind::kGet) {
      detail::assign(get_.mutable_key(), workload.key(step_));
      start(detail::method::kGet, get_);
    } else {
      detail::assign(put_.mutable_key(), workload.key(step_));
      detail::assign(put_.mutable_value(), workload.value(step_));
      start(detail::method::kPut, put_);
    }
  }

  void receive(Workload& workload) override {
    try {
      workload.check(step_, finish());
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::kRefused) throw;
      workload.check(step_, {.refusal = Refusal{error.reason(), error.what()}});
    }
    workload.tally().latencies.record(Clock::now() - sent_);
  }

 private:
  void start(const char* method, const detail::Message& request) {
    sent_ = Clock::now();
    call_ = connection_.start(method, request, connection_.deadline());
  }

  Outcome finish() {
    if (step_.kind == Step::Kind::kGet) {
      call_->finish(got_);
      return {.found = got_.found(), .value = got_.value()};
    }
    v1::PutResponse reply;
    call_->finish(reply);
    return {.found = reply.found(), .applied = reply.applied()};
  }

  detail::Connection connection_;
  std::optional<detail::Call> call_;
  v1::GetRequest get_;
  v1::GetResponse got_;
  v1::PutRequest put_;
  Step step_;
  Clock::time_point sent_;
};

}  // namespace

std::unique_ptr<Lane> open_unary_lane(const Settings& settings, const std::string& dictionary) {
  return std::make_unique<UnaryLane>(settings, dictionary);
}

}  // namespace roost::bench
