#include "client/files/entry_reader.h"

#include <fmt/core.h>

#include "client/files/escape.h"
#include "client/files/json_reader.h"
#include "client/files/key_list_reader.h"
#include "client/files/limits.h"
#include "client/files/table_reader.h"
#include "client/files/text.h"

namespace roost::files {

std::unique_ptr<EntryReader> EntryReader::open(TextFile& file, const ReadOptions& options) {
  if (is_table(file.format())) return std::make_unique<TableReader>(file, options);
  if (is_json(file.format())) return std::make_unique<JsonReader>(file, options);
  return std::make_unique<KeyListReader>(file, options);
}

std::optional<Entry> EntryReader::next() {
  const std::optional<Entry> entry = read();
  if (!entry) return std::nullopt;

  if (entry->key.size() > kMaxKeyBytes) {
    throw FileError(entry->line,
                    fmt::format("the key has {} bytes, and the limit is 64 KiB", entry->key.size()),
                    "Shorten it, or choose another column with --key.");
  }
  if (entry->value.size() > kMaxValueBytes) {
    throw FileError(
        entry->line,
        fmt::format("the value has {} bytes, and the limit is 3 MiB", entry->value.size()),
        "Shorten it, or choose another column with --value.");
  }
  reading_.is_empty = false;
  ++reading_.rows;
  return entry;
}

void EntryReader::warn_if_padded(std::string_view key, std::uint64_t line) {
  if (saw_padded_key_ || trimmed(key).size() == key.size()) return;
  saw_padded_key_ = true;
  reading_.warnings.push_back(
      {line, fmt::format("the key {} starts or ends with a space. Keys are kept as written.",
                         in_quotes(key))});
}

}  // namespace roost::files
