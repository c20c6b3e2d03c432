#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "client/files/file_error.h"
#include "client/files/json_pairs.h"
#include "client/files/pair_splitter.h"
#include "client/files/text_file.h"

namespace roost::files {

struct PairOptions {
  std::optional<bool> header;  // By default, only CSV and TSV have one.
};

// The first two cells of a row. If one was empty, both are the other.
struct Pair {
  std::string_view left;
  std::string_view right;
  std::uint64_t line = 0;
};

// What a PairReader has understood so far.
struct PairReading {
  using Cells = std::array<std::string, 2>;

  bool is_empty = true;           // Without a row, a header or even a pair of brackets.
  std::optional<char> separator;  // Unset for JSON.
  std::optional<Cells> header;
  std::optional<Cells> first_pair;
  std::uint64_t pairs = 0;  // Rows with both cells filled.
  std::uint64_t empty_cells = 0;
  std::uint64_t comment_lines = 0;
  std::vector<Warning> warnings;  // At most one of each kind.
};

// Turns an edge list, a table or JSON into pairs of elements, in bounded memory. Whatever it cannot
// read for certain it refuses with a FileError.
class PairReader {
 public:
  // `file` must outlive the reader.
  PairReader(TextFile& file, const PairOptions& options);

  // The pair is valid until the next call.
  std::optional<Pair> next();

  const PairReading& reading() const { return reading_; }

 private:
  using Cells = std::span<const std::string_view>;
  enum class Doubt {
    kTitle,
    kHeader,
    kComment,
    kWidth,
    kExtraText,
    kPlaceholder,
    kTotal,
    kMarkup,
    kEnd
  };

  // Sets line_, and gives at least two cells.
  std::optional<Cells> next_row();
  std::optional<Cells> next_text_row();
  bool skips(const Line& line);
  void check_top_comment(std::size_t width);
  void read_header();
  void check_names(Cells names);
  void check_header(Cells cells);
  void check_width(Cells cells);
  void check_elements(Cells cells);
  void warn_at_end();
  // True only the first time, so that a warning's text is built once.
  bool first(Doubt doubt);
  void warn(std::string text) { reading_.warnings.push_back({line_, std::move(text)}); }

  LineReader& lines_;
  // One of these is set.
  std::optional<PairSplitter> splitter_;
  std::optional<JsonPairs> json_;
  PairReading reading_;
  std::uint64_t line_ = 0;
  std::size_t width_ = 0;  // Of the header, or else of the first row.
  bool has_header_ = false;
  // The last comment above the first row, until that shows the separator.
  std::string top_comment_;
  std::uint64_t top_comment_line_ = 0;
  unsigned doubts_ = 0;
};

}  // namespace roost::files
