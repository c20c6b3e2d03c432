#include "client/bench/benchmark.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdio>
#include <optional>

#include "client/bench/driver/driver.h"
#include "client/bench/reports/summary.h"
#include "client/bench/subjects/subject.h"

namespace roost::bench {
namespace {

std::unique_ptr<Subject> make_subject(const Context& context) {
  if (context.settings.protocol == Protocol::kResp) return make_resp_subject(context);
  if (context.settings.workload.unions > 0) return make_forest_subject(context);
  return make_dictionary_subject(context);
}

class Benchmark {
 public:
  explicit Benchmark(const Context& context)
      : context_(context), settings_(context.settings), subject_(make_subject(context)) {}

  Measurement run() {
    Measurement measurement;
    // Its speed does not count, but its faults do.
    measurement.tally =
        follow("warming up", {.duration = settings_.warm_up, .rate = settings_.plan.rate}).tally;
    measurement = follow("measuring", settings_.plan, std::move(measurement));
    driver_.reset();
    if (!context_.interrupted) subject_->end_run(measurement.tally);
    return measurement;
  }

 private:
  Measurement follow(std::string_view activity, const Plan& plan, Measurement measurement = {}) {
    const auto supervise = [&](const Glance& glance) {
      context_.progress.show(progress_text(activity, plan, glance));
      return !context_.interrupted;
    };
    while (measurement.elapsed < plan.duration && measurement.operations() < plan.operations &&
           measurement.unsent == 0 && !context_.interrupted) {
      const std::uint64_t most = subject_->begin_round();
      if (context_.interrupted) break;
      if (!driver_) connect();
      const Plan round{.duration = plan.duration - measurement.elapsed,
                       .operations = std::min(most, plan.operations - measurement.operations()),
                       .rate = plan.rate};
      driver_->run(round, [&] { return subject_->make_workload(); }, supervise, measurement);
      subject_->end_round(measurement.tally);
    }
    return measurement;
  }

  void connect() {
    const Destination& destination = subject_->destination();
    context_.progress.erase();
    fmt::print(stderr, "roost-bench: loaded {} keys into {}\n", settings_.keys, destination.name);
    driver_.emplace(destination, settings_.concurrency, subject_->wire());
  }

  const Context& context_;
  const Settings& settings_;
  std::unique_ptr<Subject> subject_;
  std::optional<Driver> driver_;  // Last, so that nothing is being sent when the data is removed.
};

}  // namespace

Tally run_benchmark(const Settings& settings, const std::atomic<bool>& interrupted,
                    const std::function<void(const Measurement&)>& report) {
  cli::ProgressLine progress;
  const Context context{settings, interrupted, progress};
  Benchmark benchmark(context);
  const Measurement measurement = benchmark.run();
  progress.erase();
  if (measurement.operations() > 0) report(measurement);
  return measurement.tally;
}

}  // namespace roost::bench
