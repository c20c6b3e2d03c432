#include "server/http/status.h"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "storage/engines.h"

namespace roost::server {
namespace {

using Json = nlohmann::json;

constexpr std::size_t kMostRows = 100;

Json or_null(const auto& optional) { return optional ? Json(*optional) : Json(); }

Json history_json(const Monitor& monitor) {
  Json history = Json::array();
  for (const Sample& sample : monitor.samples()) {
    Json& json = history.emplace_back();
    json["age_seconds"] = seconds_since(sample.at);
    json["operations_per_second"] = sample.operations;
    json["calls_per_second"] = sample.calls;
    json["errors_per_second"] = sample.errors;
    json["p50_seconds"] = or_null(sample.p50_seconds);
    json["p99_seconds"] = or_null(sample.p99_seconds);
    json["memory_bytes"] = sample.memory_bytes;
    json["resident_bytes"] = sample.resident_bytes;
  }
  return history;
}

Json server_json(const Monitor& monitor, const storage::Database& database) {
  Json json;
  json["uptime_ms"] = std::llround(1000 * std::max(0.0, seconds_since(monitor.started())));
  json["durability"] = name_of(database.durability());
  json["history"] = history_json(monitor);

  storage::Fence unneeded;
  json["dictionaries"] = database.dictionary_count(unneeded);
  json["keys"] = nullptr;
  if (const std::optional<Census> census = monitor.census()) {
    std::uint64_t keys = 0;
    for (const auto& [engine, share] : census->engines) keys += share.keys;
    json["keys"] = keys;
  }
  std::size_t open = 0;
  for (const Traffic* traffic : monitor.front_ends()) open += traffic->connections().open();
  json["connections"] = open;

  const std::size_t limit = database.memory().limit();
  json["memory_bytes"] = database.memory().used();
  if (limit != storage::Memory::kUnlimited) json["max_memory_bytes"] = limit;

  const storage::DiskUse disk = database.disk_use();
  json["log_bytes"] = disk.log_bytes;
  json["checkpoint_bytes"] = disk.checkpoint_bytes;
  json["disk_full"] = disk.is_full;
  const storage::CheckpointTally tally = database.checkpoints();
  json["checkpoint_failed"] = tally.last_failed;
  json["checkpoint_age_seconds"] =
      tally.done > 0 ? Json(std::max(0.0, seconds_since(tally.last_success))) : Json();
  const storage::ShelfUse shelf = database.shelf_use();
  json["snapshot_bytes"] = shelf.bytes;
  json["damaged_versions"] = shelf.damaged;
  return json;
}

void add_details(Json& /*row*/, std::monostate /*none*/) {}

void add_details(Json& row, const storage::HashStats& stats) {
  if (stats.measured.hit == 0) return;  // It has no keys to look up.
  row["load_factor"] = stats.load_factor;
  Json& json = row["probes"];
  json["hit"] = stats.measured.hit;
  json["miss"] = stats.measured.miss;
  json["predicted_hit"] = stats.predicted.hit;
  json["predicted_miss"] = stats.predicted.miss;
}

void add_details(Json& row, const storage::TreapStats& stats) {
  row["mean_depth"] = stats.mean_depth;
  row["predicted_depth"] = stats.predicted_depth;
}

void add_details(Json& row, const storage::SnapshotStats& stats) {
  row["version"] = stats.version;
  row["index"] = stats.index == storage::IndexKind::kFks ? "fks" : "compact";
  row["index_bits_per_key"] = stats.index_bits_per_key;
  row["file_bytes"] = stats.file_bytes;
}

void add_details(Json& row, const storage::ForestStats& stats) {
  row["sets"] = stats.sets;
  row["largest_set"] = stats.largest_set;
}

const char* activity_name(storage::Activity activity) {
  if (activity == storage::Activity::kConverting) return "converting";
  return activity == storage::Activity::kFreezing ? "freezing" : "indexing";
}

// Its fields are named as in `roost stats --json`.
Json row_json(const storage::Summary& summary, const storage::Details& details) {
  Json row;
  row["name"] = summary.name;
  row["engine"] = storage::name_of(summary.options.engine);
  row["count"] = summary.count;
  row["memory_bytes"] = summary.memory_bytes;
  if (const auto& progress = summary.progress) {
    row["progress"]["activity"] = activity_name(progress->activity);
    row["progress"]["done"] = progress->done;
    row["progress"]["total"] = progress->total;
  }
  std::visit([&](const auto& each) { add_details(row, each); }, details);
  return row;
}

// For each hash engine in use, as far as any of these dictionaries may fill.
Json curves_json(std::span<const storage::Summary> summaries) {
  constexpr int kSteps = 48;
  Json curves = Json::object();
  for (const storage::HashEngineType& type : storage::hash_engine_types()) {
    double highest = 0;
    for (const storage::Summary& each : summaries) {
      if (each.options.engine == type.kind) highest = std::max(highest, each.options.max_load);
    }
    for (int step = 0; highest > 0 && step <= kSteps; ++step) {
      const double load = highest * step / kSteps;
      const storage::Cost cost = type.predict(load);
      curves[std::string(type.traits.name)].push_back({load, cost.hit, cost.miss});
    }
  }
  return curves;
}

storage::Result<std::vector<storage::Summary>> list_rows(storage::Database& database,
                                                         DetailsCache& cache, const Grant& grant,
                                                         std::string_view filter) {
  if (grant.prefix.starts_with(filter)) filter = grant.prefix;
  if (!grant.sees(filter)) return std::vector<storage::Summary>();
  return cache.list(database, filter, kMostRows + 1);
}

}  // namespace

storage::Result<std::string> status_json(const Monitor& monitor, DetailsCache& cache,
                                         const Grant& grant, std::string_view filter) {
  Json json;
  json["version"] = ROOST_VERSION;
  json["state"] = name_of(monitor.state());
  json["scope"] = grant.prefix;
  if (storage::Database* const database = monitor.database()) {
    if (grant.covers_everything().ok()) json["server"] = server_json(monitor, *database);
    auto summaries = list_rows(*database, cache, grant, filter);
    ROOST_TRY(summaries);
    json["more"] = summaries->size() > kMostRows;
    if (summaries->size() > kMostRows) summaries->pop_back();
    cache.refresh(*database, *summaries);
    Json& rows = json["dictionaries"] = Json::array();
    for (const storage::Summary& each : *summaries)
      rows.push_back(row_json(each, cache.find(each)));
    json["curves"] = curves_json(*summaries);
  }
  return json.dump(-1, ' ', /*ensure_ascii=*/false, Json::error_handler_t::replace);
}

}  // namespace roost::server
