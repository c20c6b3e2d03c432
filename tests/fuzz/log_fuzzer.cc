#include "tests/fuzz/files.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace roost::storage;
  check_and_repair({{log_name(1), fuzzed_file(kLogMagic, 1, data, size)}});
  return 0;
}
