#include "tests/fuzz/files.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace roost::storage;
  SimulatedFolder source(
      SimulatedFolder::Files{{"backup", fuzzed_file(kImageMagic, 0, data, size)}});
  SimulatedFolder target;
  const bool restored = restore_directory(target, *source.open("backup", Access::kRead), {}).ok();
  invariant(restored ? check_directory(target, {}).ok() : target.files().empty(),
            "a restore gives a sound directory or an empty one");
  return 0;
}
