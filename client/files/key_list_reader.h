#pragma once

#include <optional>

#include "client/files/entry_reader.h"
#include "client/files/line_reader.h"

namespace roost::files {

// The format `lines`: each line that is not blank is a key with an empty value.
class KeyListReader final : public EntryReader {
 public:
  KeyListReader(TextFile& file, const ReadOptions& options);

 private:
  std::optional<Entry> read() override;

  LineReader& lines_;
};

}  // namespace roost::files
