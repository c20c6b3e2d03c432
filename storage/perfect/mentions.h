#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "storage/perfect/scratch_memory.h"

namespace roost::storage {

// All that a build remembers of an entry.
struct Mention {
  std::uint64_t hash;
  std::uint64_t offset : 63;
  std::uint64_t absent : 1;  // It only says that its key is not to be in the snapshot.
};
static_assert(sizeof(Mention) == 16);

// The mentions of a build, in lists by the top byte of their hash. A list is sorted within the
// cache, and is made of pages, so memory never doubles at once.
class Mentions {
 public:
  static constexpr std::size_t kLists = 256;
  using Page = ScratchVector<Mention>;

  explicit Mentions(ScratchMemory& scratch);

  void add(Mention mention) {
    const std::size_t list = mention.hash >> 56;
    Room& room = rooms_[list];
    if (room.next == room.end) [[unlikely]] {
      add_page(list);
    }
    *room.next++ = mention;
  }
  void clear();

  // Returns a copy of one list, by hash and then by offset. It is valid until the next call.
  std::span<Mention> sorted(std::size_t list);
  // Gives a list the order that the last copy now has.
  void keep_order(std::size_t list);
  // Only after keep_order().
  std::span<const Page> pages(std::size_t list) const { return lists_[list]; }

 private:
  // The unused end of a list's last page.
  struct Room {
    Mention* next = nullptr;
    Mention* end = nullptr;
  };

  void add_page(std::size_t list);

  std::array<Room, kLists> rooms_;
  ScratchVector<ScratchVector<Page>> lists_;
  ScratchVector<Mention> sorted_;
  ScratchVector<std::size_t> ends_;
};

}  // namespace roost::storage
