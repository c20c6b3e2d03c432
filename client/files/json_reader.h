#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "client/files/entry_reader.h"
#include "client/files/json_rows.h"

namespace roost::files {

// The formats `jsonl` and `json`. The first row stands in for a header: it settles which fields are
// the key and the value, and later rows may have them in any order.
class JsonReader final : public EntryReader {
 public:
  JsonReader(TextFile& file, const ReadOptions& options);

 private:
  struct Column {
    std::string name;
    std::size_t position = 0;
  };

  std::optional<Entry> read() override;

  void choose_columns(const JsonRow& first, const ReadOptions& options);
  void check_form(const JsonRow& row) const;
  Entry read_exported(const JsonRow& row);
  Entry read_columns(const JsonRow& row);
  const JsonField& field_of(const JsonRow& row, const Column& column) const;
  std::string_view as_json(const JsonRow& row);

  JsonRows rows_;
  const JsonRow* pending_;  // The first row, until it is returned.
  JsonRow::Form form_ = JsonRow::Form::kObject;
  std::uint64_t first_line_ = 0;
  std::optional<std::size_t> width_;  // Set if every row must have it.
  bool is_export_ = false;
  std::optional<Warning> if_alone_;  // Holds if the first row is also the last.
  bool value_is_chosen_ = false;     // By the user, so that other fields are not wanted.
  Column key_;
  std::optional<Column> value_;
  std::string key_bytes_;
  std::string value_bytes_;
};

}  // namespace roost::files
