// The treap in process: lookups beside std::map, and how a split and a join grow with its size.

#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "storage/database.h"

namespace roost::storage {
namespace {

constexpr std::size_t kLookupKeys = 1'000'000;
constexpr std::size_t kLargestBatch = 256;
constexpr std::string_view kStoredValue = "0123456789abcdef0123456789abcdef";

// The 16 hexadecimal digits of a well-mixed function of a number.
class HexKey {
 public:
  void set(std::uint64_t number) {
    std::uint64_t bits = SplitMix(number)();
    for (char& digit : text_) digit = "0123456789abcdef"[std::exchange(bits, bits >> 4) & 15];
  }
  const std::string& text() const { return text_; }

 private:
  std::string text_ = std::string(16, '0');
};

// Both sides read each value that they find, as a server must.
class Hits final : public Reply {
 public:
  void add(const Operation& /*operation*/, const Outcome& outcome) override {
    if (outcome.found) read(outcome.value);
  }
  void refuse(const Operation& /*operation*/, const Error& /*error*/) override {}
  void read(std::string_view value) { count_ += value.front() < value.back() ? 1 : 0; }

  void report(benchmark::State& state, std::int64_t per_iteration) const {
    if (count_ != state.iterations() * per_iteration) state.SkipWithError("a key was not found");
    state.SetItemsProcessed(count_);
  }

 private:
  std::int64_t count_ = 0;
};

// A batch of operations on keys that are rewritten in place.
struct Requests {
  Requests(Action action, std::string_view name) {
    for (std::size_t i = 0; i < kLargestBatch; ++i) {
      operations[i] = {action, name, keys[i].text(), action == Action::kPut ? kStoredValue : ""};
    }
  }

  std::array<HexKey, kLargestBatch> keys;
  std::array<Operation, kLargestBatch> operations;
};

// One treap of each size, named after it and filled on first use, in no order.
Database& with_treap_of(std::size_t size) {
  static Database database;
  const std::string name = std::to_string(size);
  Fence fence;
  if (!*database.create(name, {EngineKind::kTreap}, /*if_missing=*/true, fence)) return database;
  Requests puts(Action::kPut, name);
  Hits reply;
  for (std::size_t done = 0; done < size; done += kLargestBatch) {
    const std::size_t count = std::min(kLargestBatch, size - done);
    for (std::size_t i = 0; i < count; ++i) puts.keys[i].set(done + i);
    database.execute({puts.operations.data(), count}, reply, Allowance(), fence);
  }
  return database;
}

void look_up_in_map(benchmark::State& state) {
  HexKey key;
  static const auto map = [&] {
    std::map<std::string, std::string> filling;
    for (std::size_t i = 0; i < kLookupKeys; ++i) {
      key.set(i);
      filling.emplace(key.text(), kStoredValue);
    }
    return filling;
  }();
  SplitMix random(system_random());
  Hits hits;
  for ([[maybe_unused]] auto _ : state) {
    key.set(random() % kLookupKeys);
    if (const auto found = map.find(key.text()); found != map.end()) hits.read(found->second);
  }
  hits.report(state, 1);
}

void look_up_in_treap(benchmark::State& state, std::size_t batch) {
  Database& database = with_treap_of(kLookupKeys);
  const std::string name = std::to_string(kLookupKeys);
  Requests requests(Action::kGet, name);
  SplitMix random(system_random());
  Hits hits;
  for ([[maybe_unused]] auto _ : state) {
    for (std::size_t i = 0; i < batch; ++i) requests.keys[i].set(random() % kLookupKeys);
    Fence fence;
    database.execute({requests.operations.data(), batch}, hits, Allowance(), fence);
  }
  hits.report(state, static_cast<std::int64_t>(batch));
}

// Each split is at a new random key, so most of its path is not in the cache.
void split_and_join(benchmark::State& state, std::size_t size) {
  Database& database = with_treap_of(size);
  const std::string name = std::to_string(size);
  SplitMix random(system_random());
  HexKey key;
  for ([[maybe_unused]] auto _ : state) {
    key.set(random() % size);
    Fence fence;
    if (!database.ordered(fence).split(name, key.text(), "right").ok() ||
        !database.ordered(fence).join(name, "right").ok()) {
      state.SkipWithError("a split or a join was refused");
      break;
    }
  }
}

// NOLINTNEXTLINE(bugprone-throwing-static-initialization): main() is in another file.
[[maybe_unused]] const std::array registered{
    benchmark::RegisterBenchmark("treap_lookup_1M/std_map", look_up_in_map),
    benchmark::RegisterBenchmark("treap_lookup_1M/single", look_up_in_treap, std::size_t{1}),
    benchmark::RegisterBenchmark("treap_lookup_1M/batched", look_up_in_treap, kLargestBatch),
    benchmark::RegisterBenchmark("treap_split_join/100k", split_and_join, std::size_t{100'000}),
    benchmark::RegisterBenchmark("treap_split_join/10M", split_and_join, std::size_t{10'000'000}),
};

}  // namespace
}  // namespace roost::storage
