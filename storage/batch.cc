#include "storage/batch.h"

namespace roost::storage {

Status write_all(const Context& context, const Dictionary& dictionary,
                 std::span<const Operation> writes) {
  Refusals refusals;
  Allowance unlimited;
  Batch(context, dictionary, refusals, unlimited).run(writes);
  return refusals.first;
}

}  // namespace roost::storage
