#include "client/files/key_list_reader.h"

#include <fmt/core.h>

#include "client/files/separators.h"
#include "client/files/text.h"

namespace roost::files {

KeyListReader::KeyListReader(TextFile& file, const ReadOptions& options) : lines_(file.lines()) {
  if (options.key || options.value || file.options().separator) {
    throw FileError(
        FileError::kWholeFile,
        "the file is read as lines, which have no columns for --key, --value or --separator",
        "Pass --format csv or --format tsv.");
  }
  if (file.options().format) return;
  if (const std::optional<char> separator = table_separator(file.opening())) {
    reading_.warnings.push_back(
        {.text = fmt::format("the lines look like a table separated by {}, but each whole line "
                             "became a key.\nPass --format csv to read columns, or --format "
                             "lines if this is what you meant.",
                             separator_name(*separator))});
  }
}

std::optional<Entry> KeyListReader::read() {
  while (const std::optional<Line> line = lines_.next()) {
    if (!is_blank(line->text)) {
      warn_if_padded(line->text, line->number);
      return Entry{.key = line->text, .line = line->number};
    }
    ++reading_.blank_rows;
  }
  return std::nullopt;
}

}  // namespace roost::files
