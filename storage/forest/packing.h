#pragma once

// Numbers and byte strings, end to end: a number is a varint, and a string follows its length.

#include <array>
#include <cstdint>
#include <protozero/varint.hpp>
#include <string_view>
#include <utility>

namespace roost::storage {

void pack_number(auto& packed, std::uint64_t number) {
  std::array<char, protozero::max_varint_length> bytes;
  const int size = protozero::add_varint_to_buffer(bytes.data(), number);
  packed.append(bytes.data(), static_cast<std::size_t>(size));
}

void pack_bytes(auto& packed, std::string_view bytes) {
  pack_number(packed, bytes.size());
  packed.append(bytes);
}

// Throws protozero::exception if the bytes run out, or if something is larger than `most`.
class Unpacker {
 public:
  explicit Unpacker(std::string_view packed) : at_(packed.begin()), end_(packed.end()) {}

  bool has_more() const { return at_ != end_; }

  std::uint64_t number(std::uint64_t most = ~std::uint64_t{0}) {
    const std::uint64_t value = protozero::decode_varint(&at_, end_);
    if (value > most) throw protozero::invalid_length_exception();
    return value;
  }

  std::string_view bytes(std::size_t most) {
    const std::size_t size = number(most);
    if (std::cmp_greater(size, end_ - at_)) throw protozero::end_of_buffer_exception();
    at_ += size;
    return {at_ - size, size};
  }

 private:
  const char* at_;
  const char* end_;
};

}  // namespace roost::storage
