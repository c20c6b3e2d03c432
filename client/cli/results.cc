#include "client/cli/results.h"

#include "client/files/escape.h"

namespace roost::cli {

JsonObject entry_json(std::string_view key, std::string_view value,
                      std::optional<Time> expires_at) {
  JsonObject json;
  json.bytes("key", key).bytes("value", value);
  if (expires_at) json.number("expires_at_ms", expires_at->time_since_epoch().count());
  return json;
}

JsonObject get_json(std::string_view key, const Outcome& outcome) {
  if (!outcome.found) return JsonObject().bytes("key", key).boolean("found", false);
  return entry_json(key, outcome.value, outcome.expires_at).boolean("found", true);
}

JsonObject write_json(std::string_view key, WriteResult result) {
  return JsonObject()
      .bytes("key", key)
      .boolean("applied", result.applied)
      .boolean("found", result.found);
}

JsonObject increment_json(std::string_view key, std::int64_t number) {
  return JsonObject().bytes("key", key).number("number", number);
}

JsonObject summary_json(const Summary& summary) {
  const DictionaryOptions& options = summary.options;
  JsonObject json;
  json.bytes("name", summary.name);
  if (options.engine) json.bytes("engine", to_string(*options.engine));
  if (options.hash_family) json.bytes("hash", to_string(*options.hash_family));
  if (options.max_load) json.number("max_load", *options.max_load);
  if (options.index) json.bytes("index", to_string(*options.index));
  if (options.max_set_size != 0) json.number("max_set_size", options.max_set_size);
  json.number("count", summary.count).number("memory_bytes", summary.memory_bytes);
  if (summary.progress) {
    json.object("progress", JsonObject()
                                .bytes("activity", to_string(summary.progress->activity))
                                .number("done", summary.progress->done)
                                .number("total", summary.progress->total));
  }
  return json;
}

std::string entry_line(const Entry& entry, bool keys_only, bool json) {
  if (json && keys_only) return JsonObject().bytes("key", entry.key).str();
  if (json) return entry_json(entry.key, entry.value, entry.expires_at).str();
  std::string line;
  files::append_escaped(line, entry.key);
  if (keys_only) return line;
  line += '\t';
  files::append_escaped(line, entry.value);
  return line;
}

}  // namespace roost::cli
