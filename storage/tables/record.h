#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>

#include "storage/entry.h"
#include "storage/memory/prefetch.h"

namespace roost::storage {

// Points to an entry as an arena stores it:
//
//   short:  flags and key length (1) | value length (1)              | key | value | expiry (8)?
//   long:   flags and 63 (1) | key length (3) | value length (3)     | key | value | expiry (8)?
//
// So a 16-byte key with a 32-byte value takes 50 bytes. Its slot adds 7, divided by the load.
class Record {
 public:
  explicit Record(char* bytes) : bytes_(bytes) {}

  static std::size_t size_of(const Entry& entry) {
    return (is_short(entry) ? kShortHeader : kLongHeader) + entry.key.size() + entry.value.size() +
           (entry.expiry == kNever ? 0 : sizeof(Time));
  }

  // Lays `entry` out in size_of(entry) bytes.
  void write(const Entry& entry, bool loose) {
    const unsigned flags = (loose ? kLoose : 0) | (entry.expiry == kNever ? 0 : kExpires);
    char* at = bytes_;
    if (is_short(entry)) {
      *at++ = static_cast<char>(flags | entry.key.size());
      *at++ = static_cast<char>(entry.value.size());
    } else {
      const std::uint64_t header = flags | kLong | entry.key.size() << 8 | entry.value.size() << 32;
      std::memcpy(at, &header, kLongHeader);
      at += kLongHeader;
    }
    // Not std::ranges::copy, which GCC 12 compiles to a loop over single bytes.
    at = std::copy_n(entry.key.data(), entry.key.size(), at);
    at = std::copy_n(entry.value.data(), entry.value.size(), at);
    if (entry.expiry != kNever) std::memcpy(at, &entry.expiry, sizeof(Time));
  }

  Entry entry() const {
    const char* key = bytes_ + kShortHeader;
    std::size_t key_size = lead() & kLong;
    std::size_t value_size = static_cast<std::uint8_t>(bytes_[1]);
    if (key_size == kLong) [[unlikely]] {
      std::uint64_t header = 0;
      std::memcpy(&header, bytes_, kLongHeader);
      key = bytes_ + kLongHeader;
      key_size = (header >> 8) & 0xffffff;
      value_size = header >> 32;
    }
    Entry entry{{key, key_size}, {key + key_size, value_size}};
    if ((lead() & kExpires) != 0) {
      std::memcpy(&entry.expiry, key + key_size + value_size, sizeof(Time));
    }
    return entry;
  }

  std::string_view key() const { return entry().key; }
  std::size_t size() const { return size_of(entry()); }
  char* bytes() const { return bytes_; }

  // Whether it is an allocation of its own, and not part of a page.
  bool is_loose() const { return (lead() & kLoose) != 0; }

  // Most short records straddle two cache lines.
  void prefetch() const {
    prefetch_line(bytes_);
    prefetch_line(bytes_ + 56);
  }

 private:
  static constexpr unsigned kLoose = 0x80;
  static constexpr unsigned kExpires = 0x40;
  static constexpr unsigned kLong = 0x3f;
  static constexpr std::size_t kShortHeader = 2;
  static constexpr std::size_t kLongHeader = 7;

  static bool is_short(const Entry& entry) {
    return entry.key.size() < kLong && entry.value.size() <= 0xff;
  }
  unsigned lead() const { return static_cast<std::uint8_t>(bytes_[0]); }

  char* bytes_;
};

// A Record in six bytes. Linux maps nothing above 2^48 unless it is asked to.
class Slot {
 public:
  Record record() const {
    std::uint32_t low = 0;
    std::memcpy(&low, halves_.data(), sizeof low);
    const std::uintptr_t address = low | std::uintptr_t{halves_[2]} << 32;
    return Record(reinterpret_cast<char*>(address));  // NOLINT(performance-no-int-to-ptr)
  }

  void hold(Record record) {
    const auto address = reinterpret_cast<std::uintptr_t>(record.bytes());
    std::memcpy(halves_.data(), &address, sizeof halves_);
  }

 private:
  std::array<std::uint16_t, 3> halves_;
};

}  // namespace roost::storage
