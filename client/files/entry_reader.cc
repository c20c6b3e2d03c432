#include "client/files/entry_reader.h"

#include <fmt/core.h>

#include <utility>

#include "client/files/escape.h"
#include "client/files/key_list_reader.h"
#include "client/files/limits.h"
#include "client/files/line_reader.h"
#include "client/files/table_reader.h"
#include "client/files/text.h"

namespace roost::files {

std::unique_ptr<EntryReader> EntryReader::open(ByteSource& source, std::string_view path,
                                               const ReadOptions& options) {
  LineReader lines(source);
  const Format format = choose_format(options.format, path, lines.opening());
  if (format == Format::kLines) return std::make_unique<KeyListReader>(std::move(lines), options);
  return std::make_unique<TableReader>(std::move(lines), format, options);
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
  if (!saw_padded_key_ && trimmed(entry->key).size() != entry->key.size()) {
    saw_padded_key_ = true;
    reading_.warnings.push_back(
        {entry->line,
         fmt::format("the key {} starts or ends with a space. Keys are kept as written.",
                     in_quotes(entry->key))});
  }
  ++reading_.rows;
  return entry;
}

}  // namespace roost::files
