// Random unions soon leave one set, after which they merge and log nothing. So the time is spent in
// rounds, each of which runs one union for every element of a fresh forest: about 84% then merge.
#include <fmt/core.h>

#include <algorithm>
#include <future>
#include <memory>
#include <vector>

#include "client/bench/benchmark.h"
#include "client/bench/dataset.h"
#include "client/bench/lane.h"
#include "client/bench/scratch.h"
#include "client/bench/union_round.h"
#include "client/library/connection.h"
#include "client/library/messages.h"
#include "client/library/methods.h"
#include "client/library/union_codec.h"
#include "roost/v1/admin.pb.h"

namespace roost::bench {
namespace {

constexpr std::uint32_t kUntimedBatch = 16'384;

// Keeps the bytes of a batch's elements.
class ElementBuffer {
 public:
  void reset(std::size_t elements) {
    bytes_.clear();
    bytes_.reserve(elements * Dataset::kKeySize);  // So that it never moves under the views.
  }

  std::string_view add(std::uint32_t index) {
    bytes_ += dataset_.key(index);
    return std::string_view(bytes_).substr(bytes_.size() - Dataset::kKeySize);
  }

 private:
  Dataset dataset_{0};
  std::string bytes_;
};

// What the threads share.
struct Round {
  std::string forest;
  RandomPairs pairs;
  std::size_t depth = 0;
  Clock::time_point end;
  const std::atomic<bool>& interrupted;
  std::atomic<std::uint64_t> claimed = 0;  // May pass the number of pairs.
};

// One connection with one request in flight. Client's calls wait for their answers, so this uses
// the transport beneath them.
struct UnionLane {
  explicit UnionLane(const ClientOptions& options) : connection(options) {
    connection.start(detail::method::kInfo, v1::InfoRequest(), connection.deadline()).finish();
  }

  detail::Connection connection;
  std::optional<detail::Call> call;
  std::size_t size = 0;
  Clock::time_point sent;
};

// What one thread owns.
class UnionWorker {
 public:
  void connect(const ClientOptions& options) {
    lanes_.push_back(std::make_unique<UnionLane>(options));
  }

  // Returns how many unions merged.
  std::uint64_t run(Round& round) {
    merges_ = 0;
    for (const auto& lane : lanes_) send(*lane, round);
    for (bool busy = true; busy;) {
      busy = false;
      const bool more = !round.interrupted && Clock::now() < round.end;
      for (const auto& lane : lanes_) {
        if (!lane->call) continue;
        busy = true;
        receive(*lane, round);
        if (more) send(*lane, round);
      }
    }
    return merges_;
  }

  const Tally& tally() const { return tally_; }

 private:
  void send(UnionLane& lane, Round& round) {
    const std::uint64_t first = round.claimed.fetch_add(round.depth);
    if (first >= round.pairs.elements) return;
    lane.size = std::min<std::size_t>(round.depth, round.pairs.elements - first);
    elements_.reset(2 * lane.size);
    pairs_.resize(lane.size);
    for (std::size_t i = 0; i < lane.size; ++i) {
      const auto [left, right] = round.pairs[first + i];
      pairs_[i].left = elements_.add(left);
      pairs_[i].right = elements_.add(right);
    }
    const std::string request = detail::encode_unions(round.forest, pairs_);
    lane.sent = Clock::now();
    lane.call = lane.connection.start(detail::method::kUnion, request, lane.connection.deadline());
  }

  void receive(UnionLane& lane, const Round& round) {
    outcomes_.clear();
    detail::decode_unions(lane.call->finish(), outcomes_);
    lane.call.reset();
    tally_.latencies.record(Clock::now() - lane.sent, lane.size);
    for (const UnionOutcome& outcome : outcomes_) {
      if (tally_.count_refusal(outcome.refusal)) continue;
      merges_ += outcome.merged ? 1 : 0;
      tally_.misses += outcome.added;
      const std::uint64_t least = outcome.merged ? 2 : 1;
      if (outcome.size < least || outcome.size > round.pairs.elements) ++tally_.wrong_answers;
    }
    // Only the messages of refusals can fill a reply.
    if (outcomes_.size() != lane.size && tally_.errors == 0) throw detail::miscounted();
  }

  std::vector<std::unique_ptr<UnionLane>> lanes_;
  ElementBuffer elements_;
  std::vector<UnionPair> pairs_;
  std::vector<UnionOutcome> outcomes_;
  std::uint64_t merges_ = 0;
  Tally tally_;
};

class UnionBenchmark {
 public:
  UnionBenchmark(const Settings& settings, const std::atomic<bool>& interrupted)
      : settings_(settings),
        interrupted_(interrupted),
        client_(settings.client),
        workers_(settings.threads) {
    for (std::size_t i = 0; i < settings.connections; ++i) {
      workers_[i % workers_.size()].connect(settings.client);
    }
  }

  std::optional<Measurement> run() {
    while (measurement_.elapsed < settings_.duration && !interrupted_) run_round();
    if (interrupted_) return std::nullopt;
    for (const UnionWorker& worker : workers_) measurement_.tally.merge(worker.tally());
    return measurement_;
  }

 private:
  void run_round() {
    const Scratch forest(client_, Scratch::Kind::kForest);
    add_all(forest.name());
    if (interrupted_) return;
    if (measurement_.elapsed.count() == 0) {
      fmt::print(stderr, "roost-bench: loaded {} keys into {}\n", settings_.keys, forest.name());
    }

    const Clock::time_point start = Clock::now();
    const auto left = std::chrono::ceil<Clock::duration>(settings_.duration - measurement_.elapsed);
    Round round{.forest = forest.name(),
                .pairs = {random_word(), settings_.keys},
                .depth = settings_.depth,
                .end = start + left,
                .interrupted = interrupted_};
    std::vector<std::future<std::uint64_t>> threads;
    threads.reserve(workers_.size());
    for (UnionWorker& worker : workers_) {
      threads.push_back(
          std::async(std::launch::async, &UnionWorker::run, &worker, std::ref(round)));
    }
    std::uint64_t merges = 0;
    for (auto& thread : threads) merges += thread.get();
    measurement_.elapsed += Clock::now() - start;

    // After a refusal, the sets are no longer known.
    const auto refused = [](const UnionWorker& worker) { return worker.tally().errors > 0; };
    if (std::ranges::none_of(workers_, refused)) check_all(round, merges);
  }

  Client::Elements elements_from(std::uint32_t first) {
    Client::Elements elements(std::min(kUntimedBatch, settings_.keys - first));
    elements_.reset(elements.size());
    for (std::string_view& element : elements) element = elements_.add(first++);
    return elements;
  }

  void add_all(const std::string& forest) {
    for (std::uint32_t first = 0; first < settings_.keys && !interrupted_; first += kUntimedBatch) {
      for (const ElementOutcome& outcome : client_.add_elements(forest, elements_from(first))) {
        if (outcome.refusal) throw Error(*outcome.refusal);
        if (!outcome.applied) ++measurement_.tally.wrong_answers;
      }
    }
  }

  void check_all(const Round& round, std::uint64_t merges) {
    Tally& tally = measurement_.tally;
    ExpectedSets expected(round.pairs, std::min<std::uint64_t>(round.claimed, settings_.keys));
    if (merges != expected.merges()) ++tally.wrong_answers;
    Dataset dataset(0);
    for (std::uint32_t next = 0; next < settings_.keys && !interrupted_;) {
      for (const FindOutcome& outcome : client_.find_sets(round.forest, elements_from(next))) {
        const std::uint32_t index = next++;
        if (tally.count_refusal(outcome.refusal)) continue;
        if (!outcome.set) {
          ++tally.misses;
        } else if (outcome.set->size != expected.size(index) ||
                   outcome.set->representative != dataset.key(expected.oldest(index))) {
          ++tally.wrong_answers;
        }
      }
    }
  }

  const Settings& settings_;
  const std::atomic<bool>& interrupted_;
  Client client_;
  std::vector<UnionWorker> workers_;
  ElementBuffer elements_;
  Measurement measurement_;
};

}  // namespace

std::optional<Measurement> run_union_benchmark(const Settings& settings,
                                               const std::atomic<bool>& interrupted) {
  return UnionBenchmark(settings, interrupted).run();
}

}  // namespace roost::bench
