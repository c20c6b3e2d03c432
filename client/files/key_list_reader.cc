#include "client/files/key_list_reader.h"

#include <fmt/core.h>

#include <utility>

#include "client/files/separators.h"
#include "client/files/text.h"

namespace roost::files {

KeyListReader::KeyListReader(LineReader lines, const ReadOptions& options)
    : EntryReader(Format::kLines), lines_(std::move(lines)) {
  if (options.key || options.value) {
    throw FileError(FileError::kWholeFile,
                    "the file is read as lines, which have no columns for --key or --value",
                    "Pass --format csv or --format tsv.");
  }
  if (options.format) return;
  if (const std::optional<char> separator = table_separator(lines_.opening())) {
    reading_.warnings.push_back(
        {.text = fmt::format("the lines look like a table separated by {}, but each whole line "
                             "became a key.\nPass --format csv or tsv to read columns, or --format "
                             "lines if this is what you meant.",
                             separator_name(*separator))});
  }
}

std::optional<Entry> KeyListReader::read() {
  while (const std::optional<Line> line = lines_.next()) {
    if (!is_blank(line->text)) return Entry{.key = line->text, .line = line->number};
    ++reading_.blank_rows;
  }
  return std::nullopt;
}

}  // namespace roost::files
