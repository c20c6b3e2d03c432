// Snapshot files in process: building them, beside CHD from CMPH, and looking keys up.

#include <benchmark/benchmark.h>
#include <cmph.h>
#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <cstring>
#include <map>
#include <vector>

#include "storage/hashing/random.h"
#include "storage/perfect/snapshot_builder.h"
#include "storage/perfect/snapshot_file.h"

namespace roost::storage {
namespace {

constexpr std::size_t kBuiltKeys = 10'000'000;
constexpr std::string_view kSnapshotValue = "0123456789abcdef0123456789abcdef";

using SnapshotKey = std::array<char, 16>;

void set_key(SnapshotKey& key, std::uint64_t number) {
  std::memset(key.data(), 'k', 8);
  std::memcpy(&key[8], &number, sizeof number);
}

const std::vector<SnapshotKey>& built_keys() {
  static const std::vector<SnapshotKey> keys = [] {
    std::vector<SnapshotKey> filling(kBuiltKeys);
    for (std::size_t i = 0; i < kBuiltKeys; ++i) set_key(filling[i], i);
    return filling;
  }();
  return keys;
}

template <class T>
T or_crash(Result<T> result) {
  invariant(result.ok(), result.ok() ? "" : result.error().message);
  return std::move(*result);
}

// Unlike open_temporary(), a file whose syncs are real.
FileHandle durable_file() {
  const std::string name = fmt::format("roost-benchmark-{}", getpid());
  const std::shared_ptr<Folder> folder = or_crash(open_folder("/var/tmp", Access::kWrite));
  FileHandle file = or_crash(folder->open(name, Access::kCreate));
  invariant(folder->remove(name).ok(), "the file can be removed");
  return file;
}

// Takes a build's bytes and keeps none.
class Sink final : public File {
 public:
  const std::string& path() const override { return path_; }
  Result<std::uint64_t> size() override { return empty(); }
  Result<std::size_t> read(std::uint64_t /*offset*/, std::span<char> /*buffer*/) override {
    return empty();
  }
  Status write(std::uint64_t /*offset*/, std::string_view /*bytes*/) override { return {}; }
  Status allocate(std::uint64_t /*offset*/, std::uint64_t /*bytes*/) override { return {}; }
  Status truncate(std::uint64_t /*size*/) override { return {}; }
  Status sync() override { return {}; }
  Result<std::unique_ptr<Mapping>> map() override { return empty(); }

 private:
  static Error empty() { return {Reason::kDiskFailure, "a sink cannot be read"}; }

  const std::string path_ = "sink";
};

BuildReport build_snapshot(const FileHandle& file, IndexKind index,
                           std::span<const SnapshotKey> keys, std::string_view value) {
  Memory memory;
  SnapshotBuilder builder(file, memory, {index, OnDuplicate::kError, 0, system_random()});
  std::uint64_t line = 0;
  for (const SnapshotKey& key : keys) {
    // finish() repeats any error.
    std::ignore = builder.add({key.data(), key.size()}, value, ++line);
  }
  const BuildReport report = or_crash(builder.finish({}));
  invariant(file->sync().ok(), "the file can be synced");
  return report;
}

// The whole build, from keys in memory to a complete file. A durable one has values, and is synced.
void run_build(benchmark::State& state, IndexKind index, bool durable) {
  const std::vector<SnapshotKey>& keys = built_keys();
  const std::string_view value = durable ? kSnapshotValue : "";
  const FileHandle file = durable ? durable_file() : or_crash(open_temporary());
  BuildReport report;
  for ([[maybe_unused]] auto _ : state) report = build_snapshot(file, index, keys, value);
  state.counters["bits_per_key"] = or_crash(SnapshotFile::open(*file, 0))->index_bits_per_key();
  state.counters["extra_bytes_per_key"] = (static_cast<double>(report.file_bytes) / kBuiltKeys) -
                                          static_cast<double>(sizeof(SnapshotKey) + value.size());
}

// The same but for the kernel's part, since CHD writes no file either.
void run_build_without_file(benchmark::State& state) {
  const std::vector<SnapshotKey>& keys = built_keys();
  for ([[maybe_unused]] auto _ : state)
    build_snapshot(std::make_shared<Sink>(), IndexKind::kCompact, keys, "");
}

// Only the function, in memory. The arguments are keys per bucket, and the load in percent.
void run_chd(benchmark::State& state) {
  struct Source {
    const std::vector<SnapshotKey>& keys = built_keys();
    std::size_t next = 0;
  } source;
  // CMPH's own adapters would slow it down with a copy of every key.
  cmph_io_adapter_t adapter{&source, kBuiltKeys,
                            [](void* data, char** key, cmph_uint32* size) {
                              Source& from = *static_cast<Source*>(data);
                              *key = const_cast<char*>(from.keys[from.next++].data());
                              return static_cast<int>(*size = sizeof(SnapshotKey));
                            },
                            [](void*, char*, cmph_uint32) {},
                            [](void* data) { static_cast<Source*>(data)->next = 0; }};
  for ([[maybe_unused]] auto _ : state) {
    cmph_config_t* const config = cmph_config_new(&adapter);
    cmph_config_set_algo(config, CMPH_CHD);
    cmph_config_set_b(config, static_cast<cmph_uint32>(state.range(0)));
    cmph_config_set_graphsize(config, static_cast<double>(state.range(1)) / 100);
    cmph_t* const function = cmph_new(config);
    cmph_config_destroy(config);
    invariant(function != nullptr, "CHD finds a function");
    state.counters["bits_per_key"] = 8.0 * cmph_packed_size(function) / kBuiltKeys;
    cmph_destroy(function);
  }
}

// The arguments are the number of keys, and how many are looked up together.
void run_lookups(benchmark::State& state, IndexKind index) {
  const auto count = static_cast<std::size_t>(state.range(0));
  const auto window = static_cast<std::size_t>(state.range(1));
  static std::map<std::pair<IndexKind, std::size_t>, std::shared_ptr<const SnapshotFile>> warm;
  std::shared_ptr<const SnapshotFile>& snapshot = warm[{index, count}];
  if (!snapshot) {
    const FileHandle file = or_crash(open_temporary());
    build_snapshot(file, index, std::span(built_keys()).first(count), kSnapshotValue);
    snapshot = or_crash(SnapshotFile::open(*file, 0));
    invariant(snapshot->verify().ok(), "the file is sound");
  }

  std::array<SnapshotKey, SnapshotFile::kWindow> keys{};
  std::vector<std::string_view> views(window);
  for (std::size_t i = 0; i < window; ++i) views[i] = {keys[i].data(), keys[i].size()};
  std::array<std::optional<Entry>, SnapshotFile::kWindow> found;
  SplitMix random(system_random());
  for ([[maybe_unused]] auto _ : state) {
    for (std::size_t i = 0; i < window; ++i) set_key(keys[i], ((random() >> 32) * count) >> 32);
    invariant(snapshot->find_window(views, found).ok(), "the file is sound");
    for (std::size_t i = 0; i < window; ++i) {
      invariant(found[i] && found[i]->value == kSnapshotValue, "every key is found");
    }
  }
  state.SetItemsProcessed(state.iterations() * state.range(1));
}

void once(benchmark::internal::Benchmark* build) {
  build->Iterations(1)->UseRealTime()->Unit(benchmark::kMillisecond);
}

void sizes_and_windows(benchmark::internal::Benchmark* lookups) {
  lookups->ArgNames({"keys", "window"})
      ->ArgsProduct({{1'000'000, kBuiltKeys}, {1, SnapshotFile::kWindow}});
}

BENCHMARK(run_build_without_file)->Name("snapshot_build_10M/compact_without_file")->Apply(once);
BENCHMARK_CAPTURE(run_build, compact, IndexKind::kCompact, /*durable=*/false)
    ->Name("snapshot_build_10M/compact")
    ->Apply(once);
BENCHMARK_CAPTURE(run_build, compact_durable, IndexKind::kCompact, /*durable=*/true)
    ->Name("snapshot_build_10M/compact_durable")
    ->Apply(once);
BENCHMARK_CAPTURE(run_build, fks, IndexKind::kFks, /*durable=*/false)
    ->Name("snapshot_build_10M/fks")
    ->Apply(once);
BENCHMARK_CAPTURE(run_build, fks_durable, IndexKind::kFks, /*durable=*/true)
    ->Name("snapshot_build_10M/fks_durable")
    ->Apply(once);
// Its fastest settings, its fastest within 3.5 bits per key, and those of `compact`.
BENCHMARK(run_chd)
    ->Name("snapshot_build_10M/chd")
    ->ArgNames({"bucket", "load"})
    ->Args({4, 50})
    ->Args({2, 80})
    ->Args({3, 99})
    ->Apply(once);
BENCHMARK_CAPTURE(run_lookups, compact, IndexKind::kCompact)
    ->Name("snapshot_lookup/compact")
    ->Apply(sizes_and_windows);
BENCHMARK_CAPTURE(run_lookups, fks, IndexKind::kFks)
    ->Name("snapshot_lookup/fks")
    ->Apply(sizes_and_windows);

}  // namespace
}  // namespace roost::storage
