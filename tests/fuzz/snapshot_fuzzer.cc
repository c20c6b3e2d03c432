// The input picks one of a few sound snapshot files, and is then a list of changes to it. Most
// often the checksums are made right afterwards, so that the reader's other checks are reached.

#include <vector>

#include "storage/perfect/snapshot_builder.h"
#include "tests/storage/durability/simulated_folder.h"
#include "tests/storage/perfect/hostile_files.h"

namespace roost::storage {
namespace {

constexpr std::uint64_t kFuzzedSeed = 1;

// A file holds those at even places. A quarter share one hash.
std::vector<std::string> fuzzed_keys() {
  std::vector<std::string> keys;
  keys.reserve(40);
  for (std::uint64_t i = 0; i < 40; ++i) {
    keys.push_back(i % 8 < 2 ? colliding_key(kFuzzedSeed, 0, i) : std::to_string(i));
  }
  return keys;
}

std::vector<std::string> sound_files(const std::vector<std::string>& keys) {
  std::vector<std::string> files;
  Memory memory;
  for (const IndexKind index : {IndexKind::kCompact, IndexKind::kFks}) {
    // The last has two blocks.
    for (const auto& [count, value_bytes] : {std::pair(0U, 0U), {1, 0}, {20, 1}, {20, 1000}}) {
      SimulatedFolder folder;
      SnapshotBuilder builder(*folder.open("file", Access::kCreate), memory,
                              {index, OnDuplicate::kError, 0, kFuzzedSeed});
      for (std::size_t i = 0; i < count; ++i) {
        std::ignore = builder.add(keys[2 * i], std::string(value_bytes, 'v'), i);
      }
      invariant(builder.finish({}).ok(), "a sound file can be built");
      files.push_back(folder.files().at("file"));
    }
  }
  return files;
}

void fuzz_snapshot(std::string_view input) {
  static const std::vector<std::string> keys = fuzzed_keys();
  static const std::vector<std::string> files = sound_files(keys);
  if (input.size() < 10) return;
  std::string bytes = files[static_cast<std::uint8_t>(input[0]) % files.size()];
  const bool is_resealed = input[1] != 0;
  auto position = load_as<std::uint64_t>(&input[2]);

  // A change is a place, counted from the end if it is negative, a length, and the new bytes.
  for (input.remove_prefix(10); input.size() > 3;) {
    const auto size = static_cast<std::ptrdiff_t>(bytes.size());
    const auto at =
        static_cast<std::size_t>(((load_as<std::int16_t>(&input.front()) % size) + size) % size);
    const std::string_view patch = input.substr(3, 1 + (static_cast<std::uint8_t>(input[2]) % 16));
    bytes.replace(at, patch.size(), patch);
    input.remove_prefix(3 + patch.size());
  }
  if (is_resealed) reseal(bytes);

  SimulatedFolder folder(SimulatedFolder::Files{{"file", bytes}});
  const auto opened = SnapshotFile::open(**folder.open("file", Access::kRead), 0);
  if (!opened.ok()) return;
  const SnapshotFile& file = **opened;
  invariant(reads_stay_inside(file, keys), "a scan ends, and every read stays inside the file");
  invariant(file.verify().ok() || !is_resealed, "the checksums were made right");
  invariant(file.count() <= bytes.size() &&
                file.index_bits_per_key() <= 8.0 * static_cast<double>(bytes.size()),
            "the figures are possible for a file of this size");
  std::ignore = file.next(position);
}

}  // namespace
}  // namespace roost::storage

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  roost::storage::fuzz_snapshot({reinterpret_cast<const char*>(data), size});
  return 0;
}
