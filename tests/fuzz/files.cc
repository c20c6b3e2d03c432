#include "tests/fuzz/files.h"

#include <xxhash.h>

#include <algorithm>
#include <cstddef>
#include <utility>

namespace roost::storage {

std::string fuzzed_file(const Magic& magic, std::uint64_t generation, const std::uint8_t* data,
                        std::size_t size) {
  std::string_view input(reinterpret_cast<const char*>(data), size);
  const auto take = [&](std::size_t count) {
    return std::exchange(input, input.substr(std::min(count, input.size()))).substr(0, count);
  };
  const auto byte = [&] { return input.empty() ? 0U : static_cast<std::uint8_t>(take(1)[0]); };

  if (byte() == 0xff) return std::string(input);
  FileHeader header{.magic = magic, .lineage = {1, 1}, .generation = generation};
  std::string file(header.seal());
  for (Sequence next{1}; !input.empty();) {
    const unsigned shape = byte();
    const std::string_view payload = take(byte());
    if ((shape & 0x80) == 0) {
      FrameHeader frame{static_cast<std::uint32_t>(payload.size()), shape & 3, next,
                        Sequence{(shape >> 2) & 7}, XXH3_64bits(payload.data(), payload.size())};
      if ((shape & 0x20) != 0) frame.first = Sequence{std::uint64_t{byte()} << (byte() % 64)};
      if ((shape & 0x40) != 0) frame.payload_bytes = byte() << (byte() % 32);
      frame.checksum =
          XXH3_64bits_withSeed(&frame, offsetof(FrameHeader, checksum), header.salt + file.size());
      file.append(reinterpret_cast<const char*>(&frame), sizeof frame);
      next = frame.first + frame.changes;
    }
    file += payload;
  }
  return file;
}

void check_and_repair(const SimulatedFolder::Files& files) {
  SimulatedFolder folder(files);
  const Status checked = check_directory(folder, {});
  invariant(folder.files() == files, "a check changes nothing");
  if (checked.ok() || !repair_directory(folder, {}).ok()) return;
  invariant(check_directory(folder, {}).ok(), "a repaired directory is sound");
}

}  // namespace roost::storage
