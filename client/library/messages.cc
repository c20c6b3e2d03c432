#include "client/library/messages.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace roost::detail {
namespace {

HashStats hash_stats(const v1::HashStats& stats) {
  const v1::Probes& probes = stats.probes();
  return {
      .load_factor = stats.load_factor(),
      .slots = stats.slots(),
      .segments = stats.segments(),
      .probes = {.hit = probes.hit(),
                 .miss = probes.miss(),
                 .predicted_hit = probes.predicted_hit(),
                 .predicted_miss = probes.predicted_miss(),
                 .hit_histogram = {probes.hit_histogram().begin(), probes.hit_histogram().end()}}};
}

std::optional<Progress> progress_of(const v1::Summary& summary) {
  if (!summary.has_progress()) return std::nullopt;
  return Progress{.activity = static_cast<Activity>(summary.progress().activity()),
                  .done = summary.progress().done(),
                  .total = summary.progress().total()};
}

}  // namespace

void check_name(std::string_view name) {
  if (std::ranges::any_of(name, [](unsigned char byte) { return byte >= 0x80; })) {
    throw Error(ErrorKind::kRefused, Reason::kInvalidName,
                "a name may hold only ASCII letters, digits and the characters _.:-");
  }
}

v1::DictionaryOptions to_message(const DictionaryOptions& options) {
  v1::DictionaryOptions message;
  if (options.engine) message.set_engine(static_cast<v1::Engine>(*options.engine));
  if (options.hash_family) {
    message.set_hash_family(static_cast<v1::HashFamily>(*options.hash_family));
  }
  if (options.max_load) message.set_max_load(*options.max_load);
  if (options.index) message.set_index(static_cast<v1::SnapshotIndex>(*options.index));
  message.set_max_set_size(options.max_set_size);
  return message;
}

Summary from_message(const v1::Summary& summary) {
  const v1::DictionaryOptions& given = summary.options();
  DictionaryOptions options;
  if (given.engine() != v1::ENGINE_UNSPECIFIED) {
    options.engine = static_cast<Engine>(given.engine());
  }
  if (given.hash_family() != v1::HASH_FAMILY_UNSPECIFIED) {
    options.hash_family = static_cast<HashFamily>(given.hash_family());
  }
  if (given.has_max_load()) options.max_load = given.max_load();
  if (given.index() != v1::SNAPSHOT_INDEX_UNSPECIFIED) {
    options.index = static_cast<SnapshotIndex>(given.index());
  }
  options.max_set_size = given.max_set_size();
  return {.name = summary.name(),
          .options = options,
          .count = summary.count(),
          .memory_bytes = summary.memory_bytes(),
          .progress = progress_of(summary)};
}

Stats from_message(const v1::StatsResponse& reply) {
  Stats stats{.summary = from_message(reply.summary())};
  if (reply.has_hash()) stats.hash = hash_stats(reply.hash());
  if (reply.has_treap()) {
    stats.treap = {.height = reply.treap().height(),
                   .mean_depth = reply.treap().mean_depth(),
                   .predicted_depth = reply.treap().predicted_depth()};
  }
  if (reply.has_snapshot()) {
    stats.snapshot = {.version = reply.snapshot().version(),
                      .index = static_cast<SnapshotIndex>(reply.snapshot().index()),
                      .index_bits_per_key = reply.snapshot().index_bits_per_key(),
                      .file_bytes = reply.snapshot().file_bytes()};
  }
  if (reply.has_forest()) {
    stats.forest = {.sets = reply.forest().sets(), .largest_set = reply.forest().largest_set()};
  }
  return stats;
}

Error from_message(const v1::Error& error) {
  return {ErrorKind::kRefused, static_cast<Reason>(error.reason()), error.message()};
}

Entry take_entry(v1::Entry& entry) {
  return {.key = std::move(*entry.mutable_key()),
          .value = std::move(*entry.mutable_value()),
          .expires_at = expires_at(entry)};
}

Error partly_run(std::size_t done, const Error& cause) {
  return {ErrorKind::kNoAnswer, Reason::kUnknown,
          fmt::format("only the first {} operations of the batch were answered: {}", done,
                      cause.what())};
}

Error miscounted() {
  return {ErrorKind::kNoAnswer, Reason::kUnknown,
          "the server's reply does not match the operations sent"};
}

}  // namespace roost::detail
