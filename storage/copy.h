#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "storage/context.h"
#include "storage/dictionary.h"
#include "storage/journal.h"

namespace roost::storage {

// Reads a whole dictionary while writers go on, and keeps a journal of what they do meanwhile.
// While it lives, the dictionary cannot be split, joined or copied again. For one thread at a time.
class Copy {
 public:
  static Result<std::unique_ptr<Copy>> begin(const Context& context, DictionaryHandle source,
                                             Activity activity);
  Copy(const Copy&) = delete;
  Copy& operator=(const Copy&) = delete;
  ~Copy();

  // As it was when the copy began. It may have been retired since.
  const Dictionary& source() const { return *source_; }
  Time began() const { return began_; }
  Journal& journal() { return journal_; }

  bool has_more() const { return has_more_; }
  // The next entries, expired ones too, as they are now.
  Result<Notes> read();

 private:
  Copy(DictionaryHandle source, Activity activity, const Memory& memory);

  const DictionaryHandle source_;
  Journal journal_;
  std::vector<Latch*> latches_;  // The source's, so that ending needs no allocation.
  bool attached_ = false;
  Time began_;
  Progress progress_;
  Cursor cursor_;
  // Of an ordered source. Later keys are new, and a copy that chased them might never end.
  std::optional<std::string> last_key_;
  bool has_more_ = true;
};

}  // namespace roost::storage
