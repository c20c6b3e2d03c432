#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "client/files/columns.h"
#include "client/files/dialect.h"
#include "client/files/entry_reader.h"
#include "client/files/row_reader.h"

namespace roost::files {

// The formats `csv` and `tsv`: each row that is not blank gives a key and a value.
class TableReader final : public EntryReader {
 public:
  TableReader(TextFile& file, const ReadOptions& options);

 private:
  std::optional<Entry> read() override;

  const Row* next_filled_row();
  void check_first_row(const Row& row, bool may_be_data);
  void choose_columns(const ReadOptions& options);
  void check_row(const Row& row);
  std::string_view as_json(const Row& row);

  Dialect dialect_;
  RowReader rows_;
  const Row* pending_ = nullptr;    // The first row, if it is data and is yet to be returned.
  std::optional<Columns> columns_;  // Unset only if there are no rows.
  std::size_t key_ = 0;
  std::optional<std::size_t> value_;
  std::string json_;
  std::string last_key_;
  std::uint64_t last_line_ = 0;
  std::size_t first_width_ = 0;  // Of the first row of data.
  bool saw_other_width_ = false;
  bool saw_quoted_line_break_ = false;
};

}  // namespace roost::files
