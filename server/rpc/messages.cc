#include "server/rpc/messages.h"

#include <fmt/format.h>

#include <algorithm>

namespace roost::server {
namespace {

void describe_engine(const storage::HashStats& stats, v1::HashStats& message) {
  message.set_load_factor(stats.load_factor);
  message.set_slots(stats.slots);
  message.set_segments(stats.segments);
  v1::Probes& probes = *message.mutable_probes();
  probes.set_hit(stats.measured.hit);
  probes.set_miss(stats.measured.miss);
  probes.set_predicted_hit(stats.predicted.hit);
  probes.set_predicted_miss(stats.predicted.miss);
  auto end = stats.hit_histogram.end();
  while (end != stats.hit_histogram.begin() && end[-1] == 0) --end;
  probes.mutable_hit_histogram()->Add(stats.hit_histogram.begin(), end);
}

void describe_engine(const storage::TreapStats& stats, v1::TreapStats& message) {
  message.set_height(stats.height);
  message.set_mean_depth(stats.mean_depth);
  message.set_predicted_depth(stats.predicted_depth);
}

void describe_engine(const storage::SnapshotStats& stats, v1::SnapshotStats& message) {
  message.set_version(stats.version);
  message.set_index(static_cast<v1::SnapshotIndex>(stats.index));
  message.set_index_bits_per_key(stats.index_bits_per_key);
  message.set_file_bytes(stats.file_bytes);
}

}  // namespace

Error unknown(std::string_view what, int number) {
  return {Reason::kInvalidRequest, fmt::format("this server knows no {} {}", what, number)};
}

// The API and storage number engines, families and indexes alike, and 0 is no choice.
Result<storage::Choices> choices_of(const v1::DictionaryOptions& options) {
  if (!v1::Engine_IsValid(options.engine())) return unknown("engine", options.engine());
  if (!v1::HashFamily_IsValid(options.hash_family())) {
    return unknown("hash family", options.hash_family());
  }
  const auto index = index_of(options.index());
  ROOST_TRY(index);
  storage::Choices choices{.index = *index};
  if (options.engine() != 0) choices.engine = static_cast<storage::EngineKind>(options.engine());
  if (options.hash_family() != 0) {
    choices.family = static_cast<storage::HashFamily>(options.hash_family());
  }
  if (options.has_max_load()) choices.max_load = options.max_load();
  if (options.max_set_size() != 0) choices.max_set_size = options.max_set_size();
  return choices;
}

Result<std::optional<storage::IndexKind>> index_of(v1::SnapshotIndex index) {
  if (!v1::SnapshotIndex_IsValid(index)) return unknown("index", index);
  return index == 0 ? std::nullopt : std::optional(static_cast<storage::IndexKind>(index));
}

std::size_t page_size(std::uint32_t asked) {
  constexpr std::size_t kDefaultPageSize = 1000;
  return asked == 0 ? kDefaultPageSize : std::min<std::size_t>(asked, storage::kMaxOperations);
}

void describe(const storage::Entry& entry, v1::Entry& message) {
  message.mutable_key()->assign(entry.key);
  message.mutable_value()->assign(entry.value);
  if (entry.expiry != storage::kNever) {
    message.set_expires_at_ms(entry.expiry.time_since_epoch().count());
  }
}

void describe(const storage::Summary& summary, v1::Summary& message) {
  message.set_name(summary.name);
  message.set_count(summary.count);
  message.set_memory_bytes(summary.memory_bytes);
  v1::DictionaryOptions& options = *message.mutable_options();
  options.set_engine(static_cast<v1::Engine>(summary.options.engine));
  options.set_hash_family(static_cast<v1::HashFamily>(summary.options.family));
  if (summary.options.max_load != 0) options.set_max_load(summary.options.max_load);
  options.set_index(static_cast<v1::SnapshotIndex>(summary.options.index));
  options.set_max_set_size(summary.options.max_set_size);
  if (summary.progress) {
    v1::Progress& progress = *message.mutable_progress();
    progress.set_activity(static_cast<v1::Activity>(summary.progress->activity));
    progress.set_done(summary.progress->done);
    progress.set_total(summary.progress->total);
  }
}

void describe(const storage::Stats& stats, v1::StatsResponse& message) {
  describe(stats.summary, *message.mutable_summary());
  if (const auto* hash = std::get_if<storage::HashStats>(&stats.details)) {
    describe_engine(*hash, *message.mutable_hash());
  } else if (const auto* treap = std::get_if<storage::TreapStats>(&stats.details)) {
    describe_engine(*treap, *message.mutable_treap());
  } else if (const auto* snapshot = std::get_if<storage::SnapshotStats>(&stats.details)) {
    describe_engine(*snapshot, *message.mutable_snapshot());
  } else if (const auto* forest = std::get_if<storage::ForestStats>(&stats.details)) {
    message.mutable_forest()->set_sets(forest->sets);
    message.mutable_forest()->set_largest_set(forest->largest_set);
  }
}

}  // namespace roost::server
