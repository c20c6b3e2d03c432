#include "storage/hashing/random.h"

#include <unistd.h>

#include "storage/error.h"

namespace roost::storage {

std::uint64_t system_random() {
  std::uint64_t word = 0;
  invariant(getentropy(&word, sizeof word) == 0, "the system provides random bytes");
  return word;
}

}  // namespace roost::storage
