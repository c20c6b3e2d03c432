#include <cstddef>
#include <vector>

#include <roost/client.h>

#include "client/bench/lane.h"

namespace roost::bench {
namespace {

class PipelineLane final : public Lane {
 public:
  PipelineLane(const Settings& settings, const std::string& dictionary)
      : pipeline_(Client(settings.client).pipeline()), batch_(dictionary), steps_(settings.depth) {}

  void send(Workload& workload) override {
    batch_.clear();
    for (Step& step : steps_) {
      step = workload.next();
      if (step.kind == Step::Kind::kGet) {
        batch_.get(workload.key(step));
      } else {
        batch_.put(workload.key(step), workload.value(step));
      }
    }
    sent_ = Clock::now();
    pipeline_.send(batch_);
  }

  void receive(Workload& workload) override {
    pipeline_.receive(outcomes_);
    workload.tally().latencies.record(Clock::now() - sent_, steps_.size());
    for (std::size_t i = 0; i < steps_.size(); ++i) workload.check(steps_[i], outcomes_[i]);
  }

 private:
  Pipeline pipeline_;
  Batch batch_;
  Outcomes outcomes_;
  std::vector<Step> steps_;
  Clock::time_point sent_;
};

}  // namespace

std::unique_ptr<Lane> open_pipeline_lane(const Settings& settings, const std::string& dictionary) {
  return std::make_unique<PipelineLane>(settings, dictionary);
}

}  // namespace roost::bench
