// The engines in process, with no network: beside boost::unordered_flat_map, and on two threads.

#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include <boost/unordered/unordered_flat_map.hpp>
#include <chrono>
#include <mutex>

#include "storage/database.h"
#include "storage/engines.h"

namespace roost::storage {
namespace {

constexpr std::size_t kBatch = 256;
constexpr std::size_t kManyKeys = 5'000'000;
constexpr std::size_t kGrownKeys = 10'000'000;
constexpr std::size_t kSharedKeys = 1'000'000;
constexpr std::string_view kValue = "0123456789abcdef0123456789abcdef";

// A batch of 16-byte keys, rewritten in place.
class Keys {
 public:
  Keys() { keys_.fill(std::string(16, 'k')); }

  void set(std::size_t index, std::uint64_t number) {
    std::memcpy(keys_[index].data() + 8, &number, sizeof number);
  }
  void draw(SplitMix& random, std::size_t range) {
    for (std::size_t i = 0; i < kBatch; ++i) set(i, ((random() >> 32) * range) >> 32);
  }
  const std::string& operator[](std::size_t index) const { return keys_[index]; }

 private:
  std::array<std::string, kBatch> keys_;
};

// Both sides read each value that they find, as a server must.
class Checksum final : public Reply {
 public:
  void add(const Operation& /*operation*/, const Outcome& outcome) override {
    found += outcome.found ? 1 : 0;
    read(outcome.value);
  }
  void refuse(const Operation& /*operation*/, const Error& /*error*/) override {}
  void read(std::string_view value) {
    if (!value.empty()) sum_ += value.front() + value.back();
    benchmark::DoNotOptimize(sum_);
  }

  std::size_t found = 0;

 private:
  std::int64_t sum_ = 0;
};

// One dictionary of each engine and size, filled on first use.
Database& filled(const std::string& name, EngineKind engine, std::size_t size) {
  static Database database;
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  Fence fence;
  if (!*database.create(name, {engine}, /*if_missing=*/true, fence)) return database;
  Keys keys;
  Checksum reply;
  for (std::size_t i = 0; i < size; ++i) {
    keys.set(0, i);
    const Operation put{Action::kPut, name, keys[0], kValue};
    database.execute({&put, 1}, reply, Allowance(), fence);
  }
  return database;
}

void finish(benchmark::State& state, const Checksum& reply) {
  const std::size_t total = static_cast<std::size_t>(state.iterations()) * kBatch;
  if (reply.found != total) state.SkipWithError("a key was not found");
  state.SetItemsProcessed(static_cast<std::int64_t>(total));
}

void run_batches(benchmark::State& state, EngineKind engine, std::size_t size, bool half_writes) {
  const std::string name = fmt::format("{}-{}", static_cast<int>(engine), size);
  Database& database = filled(name, engine, size);
  Keys keys;
  std::array<Operation, kBatch> operations;
  for (std::size_t i = 0; i < kBatch; ++i) {
    operations[i] = half_writes && i % 2 == 1 ? Operation{Action::kPut, name, keys[i], kValue}
                                              : Operation{Action::kGet, name, keys[i]};
  }
  SplitMix random(system_random());
  Checksum reply;
  for ([[maybe_unused]] auto _ : state) {
    keys.draw(random, size);
    Fence fence;
    database.execute(operations, reply, Allowance(), fence);
  }
  finish(state, reply);
}

void run_flat_map(benchmark::State& state) {
  Keys keys;
  static const auto map = [&] {
    boost::unordered_flat_map<std::string, std::string> filling;
    for (std::size_t i = 0; i < kManyKeys; ++i) {
      keys.set(0, i);
      filling.emplace(keys[0], kValue);
    }
    return filling;
  }();
  SplitMix random(system_random());
  Checksum reply;
  for ([[maybe_unused]] auto _ : state) {
    keys.draw(random, kManyKeys);
    for (std::size_t i = 0; i < kBatch; ++i) {
      if (const auto found = map.find(keys[i]); found != map.end()) {
        ++reply.found;
        reply.read(found->second);
      }
    }
  }
  finish(state, reply);
}

// Grows a table one key at a time, and reports the longest that any of them took.
void time_slowest_insert(benchmark::State& state, auto insert) {
  using Clock = std::chrono::steady_clock;
  Keys keys;
  Clock::duration slowest{};
  for ([[maybe_unused]] auto _ : state) {
    for (std::size_t i = 0; i < kGrownKeys; ++i) {
      keys.set(0, i);
      const auto start = Clock::now();
      insert(keys[0]);
      slowest = std::max(slowest, Clock::now() - start);
    }
  }
  state.counters["slowest_ms"] = std::chrono::duration<double, std::milli>(slowest).count();
}

void grow_flat_map(benchmark::State& state) {
  boost::unordered_flat_map<std::string, std::string> map;
  time_slowest_insert(state, [&](const std::string& key) { map.emplace(key, kValue); });
}

void grow_dictionary(benchmark::State& state) {
  Database database;
  Fence fence;
  invariant(database.create("d", {}, /*if_missing=*/false, fence).ok(), "the name is free");
  Checksum reply;
  time_slowest_insert(state, [&](const std::string& key) {
    const Operation put{Action::kPut, "d", key, kValue};
    database.execute({&put, 1}, reply, Allowance(), fence);
  });
}

void register_benchmarks() {
  benchmark::RegisterBenchmark("grow_10M/unordered_flat_map", grow_flat_map)->Iterations(1);
  benchmark::RegisterBenchmark("grow_10M/cuckoo", grow_dictionary)->Iterations(1);
  benchmark::RegisterBenchmark("lookup_5M/unordered_flat_map", run_flat_map);
  for (const HashEngineType& type : hash_engine_types()) {
    benchmark::RegisterBenchmark(fmt::format("lookup_5M/{}", type.traits.name).c_str(), run_batches,
                                 type.kind, kManyKeys, /*half_writes=*/false);
  }
  benchmark::RegisterBenchmark("read_write_1M/cuckoo", run_batches, EngineKind::kCuckoo,
                               kSharedKeys, /*half_writes=*/true)
      ->ThreadRange(1, 2)
      ->UseRealTime();
}

}  // namespace
}  // namespace roost::storage

int main(int argc, char** argv) {
  roost::storage::register_benchmarks();
  benchmark::Initialize(&argc, argv);
  benchmark::RunSpecifiedBenchmarks();
}
