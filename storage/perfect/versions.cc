#include "storage/perfect/versions.h"

#include <algorithm>
#include <protozero/buffer_string.hpp>
#include <protozero/varint.hpp>

#include "storage/rules.h"

namespace roost::storage {

const Version* Versions::find(std::uint64_t number) const {
  const auto found = std::ranges::find(kept, number, &Version::number);
  return found == kept.end() ? nullptr : &*found;
}

const Version* Versions::fallback() const {
  const Version* const current = find(serving);
  if (current == nullptr) return nullptr;
  if (const Version* previous = find(current->previous)) return previous;
  return current == kept.data() ? nullptr : current - 1;
}

const Version& Versions::publish(Version version) {
  version.number = kept.empty() ? 1 : kept.back().number + 1;
  version.previous = std::exchange(serving, version.number);
  while (kept.size() >= kKept) {
    kept.erase(kept.begin() + (kept.front().number == version.previous ? 1 : 0));
  }
  return kept.emplace_back(version);
}

std::string Versions::encode() const {
  std::string bytes;
  const auto put = [&](auto... numbers) {
    (protozero::add_varint_to_buffer(&bytes, static_cast<std::uint64_t>(numbers)), ...);
  };
  put(serving);
  for (const auto& [number, previous, file, index, count, file_bytes, created] : kept) {
    put(number, previous, file, index, count, file_bytes, created.time_since_epoch().count());
  }
  return bytes;
}

std::optional<Versions> Versions::decode(std::string_view bytes) try {
  constexpr std::size_t kMostVersions = 1000;
  const char* at = bytes.data();
  const char* const end = at + bytes.size();
  const auto take = [&]<class T = std::uint64_t>(T most = T{~std::uint64_t{0} >> 1}) {
    const std::uint64_t number = protozero::decode_varint(&at, end);
    if (number > static_cast<std::uint64_t>(most)) throw protozero::invalid_length_exception();
    return static_cast<T>(number);
  };
  Versions versions{.kept = {}, .serving = take()};
  while (at != end && versions.kept.size() < kMostVersions) {
    const Version version{take(),
                          take(),
                          FileId{take()},
                          take(IndexKind::kFks),
                          take(),
                          take(),
                          Time(std::chrono::milliseconds(take(kMaxMilliseconds)))};
    const std::uint64_t last = versions.kept.empty() ? 0 : versions.kept.back().number;
    if (version.number <= last || version.previous >= version.number) return std::nullopt;
    versions.kept.push_back(version);
  }
  if (at != end || versions.find(versions.serving) == nullptr) return std::nullopt;
  return versions;
} catch (const protozero::exception&) {
  return std::nullopt;
}

}  // namespace roost::storage
