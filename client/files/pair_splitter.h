#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "client/files/line_reader.h"
#include "client/files/row_reader.h"
#include "client/files/text_file.h"

namespace roost::files {

// Splits the lines of an edge list into cells. Spaces around a cell are dropped unless they are in
// quotes: "1, 2" must name the same elements as "1,2". Throws FileError wherever a row could be
// split in two ways.
class PairSplitter {
 public:
  // Without a `separator`, the first row decides. A space stands for any run of spaces and tabs.
  // `file` must outlive the splitter, which reads on from it when a quoted cell spans lines.
  PairSplitter(TextFile& file, std::optional<char> separator);

  // The cells of the row that starts with `line`. They are valid until the next call.
  const std::vector<std::string_view>& split(const Line& line);

  std::optional<char> separator() const { return separator_; }
  // The first of each: a row among tabs that was split at spaces, and a row that spans lines.
  std::optional<std::uint64_t> spaced_row() const { return spaced_row_; }
  std::optional<std::uint64_t> spanning_row() const { return spanning_row_; }

 private:
  char detect(const Line& line) const;
  void split_fields(const Line& line);
  void split_words(const Line& line);
  void check_first_fields(const Line& line) const;
  void check_words(const Line& line) const;
  void allow_spaces_for_tab(const Line& line, bool is_plain);

  LineReader& lines_;
  bool quotes_;
  bool named_csv_;
  bool named_table_;
  bool guessing_;
  std::optional<char> separator_;
  std::optional<RowReader> rows_;
  std::vector<std::string_view> cells_;
  std::string unquoted_;  // What the cells of a row of words view.
  std::size_t first_width_ = 0;
  std::optional<std::uint64_t> spaced_row_;
  std::optional<std::uint64_t> spanning_row_;
  std::optional<std::uint64_t> spaced_element_;  // The first row with a space inside an element.
};

}  // namespace roost::files
