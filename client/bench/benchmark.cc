#include "client/bench/benchmark.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdio>
#include <future>
#include <vector>

#include "client/bench/lane.h"
#include "client/bench/scratch.h"

namespace roost::bench {
namespace {

// What one thread owns.
struct Worker {
  void run(Clock::time_point end, const std::atomic<bool>& interrupted) {
    for (const auto& lane : lanes) lane->send(workload);
    for (bool more = true; more;) {
      more = !interrupted && Clock::now() < end;
      for (const auto& lane : lanes) {
        lane->receive(workload);
        if (more) lane->send(workload);
      }
    }
  }

  Workload workload;
  std::vector<std::unique_ptr<Lane>> lanes{};
};

class Benchmark {
 public:
  Benchmark(const Settings& settings, const std::atomic<bool>& interrupted)
      : settings_(settings),
        interrupted_(interrupted),
        client_(settings.client),
        dictionary_(client_, Scratch::Kind::kDictionary),
        dataset_(settings.value_size) {}

  std::optional<Measurement> run() {
    preload();
    if (interrupted_) return std::nullopt;
    fmt::print(stderr, "roost-bench: loaded {} keys into {}\n", settings_.keys, dictionary_.name());
    connect();
    Measurement measurement = measure();
    if (settings_.workload == WorkloadKind::kPut) read_back(measurement.tally);
    if (interrupted_) return std::nullopt;
    return measurement;
  }

 private:
  void preload() {
    Load load = client_.load(dictionary_.name(),
                             {.dictionary = {.engine = settings_.engine}, .replace = true});
    for (std::uint32_t index = 0; index < settings_.keys; ++index) {
      if (interrupted_) return;
      load.add(dataset_.key(index), dataset_.value(index, Dataset::Version::kLoaded));
    }
    load.commit();
  }

  void connect() {
    for (std::size_t i = 0; i < settings_.threads; ++i) {
      workers_.push_back({.workload = Workload(settings_, random_word())});
    }
    const auto open = settings_.depth == 1 ? open_unary_lane : open_pipeline_lane;
    for (std::size_t i = 0; i < settings_.connections; ++i) {
      workers_[i % workers_.size()].lanes.push_back(open(settings_, dictionary_.name()));
    }
  }

  Measurement measure() {
    const Clock::time_point start = Clock::now();
    std::vector<std::future<void>> threads;
    threads.reserve(workers_.size());
    for (Worker& worker : workers_) {
      threads.push_back(std::async(std::launch::async, &Worker::run, &worker,
                                   start + settings_.duration, std::cref(interrupted_)));
    }
    for (auto& thread : threads) thread.get();

    Measurement measurement{.elapsed = Clock::now() - start};
    for (Worker& worker : workers_) measurement.tally.merge(worker.workload.tally());
    return measurement;
  }

  // An acknowledgement does not show that a put stored anything, or that it spared other keys.
  void read_back(Tally& tally) {
    Batch batch(dictionary_.name());
    Outcomes outcomes;
    for (std::uint32_t index = 0; index < settings_.keys && !interrupted_;) {
      const std::size_t count = std::min<std::size_t>(settings_.keys - index, read_back_size());
      batch.clear();
      for (std::uint32_t i = 0; i < count; ++i) batch.get(dataset_.key(index + i));
      client_.run(batch, outcomes);
      for (const Outcome& outcome : outcomes) tally.check_get(outcome, final_value(index++));
    }
  }

  // About a mebibyte of answers.
  std::size_t read_back_size() const { return 1 + 1024 * 1024 / (settings_.value_size + 256); }

  std::string_view final_value(std::uint32_t index) {
    const bool overwritten = std::ranges::any_of(
        workers_, [&](const Worker& worker) { return worker.workload.has_overwritten(index); });
    return dataset_.value(index,
                          overwritten ? Dataset::Version::kOverwritten : Dataset::Version::kLoaded);
  }

  const Settings& settings_;
  const std::atomic<bool>& interrupted_;
  Client client_;
  Scratch dictionary_;  // Holds the name until the load replaces it, on the engine to be measured.
  Dataset dataset_;
  std::vector<Worker> workers_;
};

}  // namespace

std::optional<Measurement> run_benchmark(const Settings& settings,
                                         const std::atomic<bool>& interrupted) {
  return Benchmark(settings, interrupted).run();
}

}  // namespace roost::bench
