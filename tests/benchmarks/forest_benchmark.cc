// Random unions in process: the core arrays beside boost::disjoint_sets, and a whole forest.

#include <benchmark/benchmark.h>
#include <sys/mman.h>
#include <unistd.h>

#include <boost/pending/disjoint_sets.hpp>
#include <fstream>

#include "storage/database.h"
#include "storage/forest/path_prefetcher.h"

namespace roost::storage {
namespace {

constexpr std::size_t kNodes = 10'000'000;
constexpr std::size_t kBatch = 256;

// As many pairs as nodes, which takes the sets from singletons to one giant and its crumbs.
const std::vector<NodeId>& random_pairs() {
  static const std::vector<NodeId> ends = [] {
    std::vector<NodeId> drawn(2 * kNodes);
    SplitMix random(1);
    for (NodeId& end : drawn) end = static_cast<NodeId>(((random() >> 32) * kNodes) >> 32);
    return drawn;
  }();
  return ends;
}

void report(benchmark::State& state, std::size_t unions, std::size_t merges) {
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(unions));
  state.counters["merges"] = static_cast<double>(merges);
}

[[gnu::flatten]] void core_arrays(benchmark::State& state) {
  const std::span ends(random_pairs());
  std::size_t merges = 0;
  Memory memory;
  Account account(memory);
  std::optional<Trees> current;
  for ([[maybe_unused]] auto iteration : state) {
    state.PauseTiming();
    Trees& trees = current.emplace(account);
    for (std::size_t i = 0; i < kNodes; ++i) {
      trees.make_room(1);
      trees.add(i);
    }
    state.ResumeTiming();
    std::array<NodeId, 2 * kBatch> climbers{};
    for (std::size_t at = 0; at < ends.size(); at += 2 * kBatch) {
      const std::span batch = ends.subspan(at, std::min(2 * kBatch, ends.size() - at));
      std::ranges::copy(batch, climbers.begin());
      PathPrefetcher paths(trees, {climbers.data(), batch.size()});
      for (std::size_t i = 0; i < batch.size(); i += 2) {
        paths.reach(i + 2);
        const NodeId one = trees.find(batch[i]);
        const NodeId other = trees.find(batch[i + 1]);
        if (one == other) continue;
        trees.make_room(0);
        trees.link(one, other);
      }
    }
    merges = kNodes - trees.sizes().sets();
  }
  report(state, kNodes, merges);
}

// Boost at its best: one-byte ranks, and huge pages like the forest's.
template <class Find>
[[gnu::flatten]] void boost_disjoint_sets(benchmark::State& state) {
  const std::span ends(random_pairs());
  std::size_t merges = 0;
  constexpr std::size_t kHugePage = 2 * kMiB;
  constexpr std::size_t kBytes = ((5 * kNodes / kHugePage) + 1) * kHugePage;
  const std::unique_ptr<void, void (*)(void*)> block(std::aligned_alloc(kHugePage, kBytes),
                                                     std::free);
  madvise(block.get(), kBytes, MADV_HUGEPAGE);
  auto* const parents = static_cast<NodeId*>(block.get());
  auto* const ranks = reinterpret_cast<std::uint8_t*>(parents + kNodes);
  for ([[maybe_unused]] auto iteration : state) {
    state.PauseTiming();
    boost::disjoint_sets<std::uint8_t*, NodeId*, Find> sets(ranks, parents);
    for (NodeId id = 0; id < kNodes; ++id) sets.make_set(id);
    state.ResumeTiming();
    merges = 0;
    for (std::size_t i = 0; i < ends.size(); i += 2) {
      const NodeId one = sets.find_set(ends[i]);
      const NodeId other = sets.find_set(ends[i + 1]);
      if (one == other) continue;
      sets.link(one, other);
      ++merges;
    }
  }
  report(state, kNodes, merges);
}

class Merges final : public ForestReply {
 public:
  void add(const ForestOperation& /*operation*/, const ForestOutcome& outcome) override {
    count += outcome.holds ? 1 : 0;
  }
  void refuse(const ForestOperation& /*operation*/, const Error& error) override {
    invariant(false, error.message);
  }

  std::size_t count = 0;
};

double resident_bytes() {
  std::size_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  return static_cast<double>(pages) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

// Runs `count` operations on 16-byte elements, in batches of 256. `pick` numbers the elements.
void run_batches(Database& database, ForestOperation::Kind kind, std::size_t count, auto pick,
                 ForestReply& reply) {
  std::vector<std::string> elements(2 * kBatch, std::string(16, 'e'));
  std::vector<ForestOperation> batch;
  batch.reserve(kBatch);
  for (std::size_t i = 0; i < kBatch; ++i) {
    batch.push_back({kind, {elements[i]}, {elements[kBatch + i]}});
  }
  const std::size_t sides = batch[0].is_on_pair() ? 2 : 1;
  Fence fence;
  Allowance unlimited;
  for (std::size_t done = 0; done < count; done += kBatch) {
    for (std::size_t i = 0; i < sides * kBatch; ++i) {
      const std::uint64_t number = pick();
      std::memcpy(&elements[i][8], &number, sizeof number);
    }
    auto waiting = std::span<const ForestOperation>(batch).first(std::min(kBatch, count - done));
    invariant(database.forests(fence).run("f", waiting, reply, unlimited).ok(), "the batch runs");
  }
}

// The memory is in bytes per element beyond its own, as counted and as the system sees it.
void whole_forest(benchmark::State& state) {
  const auto elements = static_cast<std::size_t>(state.range(0));
  const double before = resident_bytes();
  Database database;
  Fence fence;
  invariant(database.forests(fence).create("f", 0, false).ok(), "the name is free");
  Merges merges;
  std::uint64_t next = 0;
  run_batches(database, ForestOperation::kAdd, elements, [&] { return next++; }, merges);
  SplitMix random(1);
  const auto any = [&] { return ((random() >> 32) * elements) >> 32; };
  for ([[maybe_unused]] auto iteration : state) {
    run_batches(database, ForestOperation::kUnite, elements, any, merges);
  }
  report(state, elements, merges.count);
  database.tidy();
  const auto overhead = [&](double bytes) { return (bytes / static_cast<double>(elements)) - 16; };
  state.counters["counted"] = overhead(static_cast<double>(database.memory().used()));
  state.counters["resident"] = overhead(resident_bytes() - before);
}

BENCHMARK(core_arrays)->Iterations(3)->Unit(benchmark::kMillisecond);
BENCHMARK(boost_disjoint_sets<boost::find_with_path_halving>)
    ->Iterations(3)
    ->Unit(benchmark::kMillisecond);
BENCHMARK(boost_disjoint_sets<boost::find_with_full_path_compression>)
    ->Iterations(3)
    ->Unit(benchmark::kMillisecond);
// Just past 8.8M elements every segment has split, and slots cost the most.
BENCHMARK(whole_forest)
    ->Arg(1'000'000)
    ->Arg(9'000'000)
    ->Arg(10'000'000)
    ->Iterations(1)
    ->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace roost::storage

BENCHMARK_MAIN();
