#include "tests/fuzz/files.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace roost::storage;
  check_and_repair({{checkpoint_name(2), fuzzed_file(kImageMagic, 2, data, size)},
                    {log_name(2), fuzzed_file(kLogMagic, 2, data, 0)}});
  return 0;
}
