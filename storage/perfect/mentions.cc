#include "storage/perfect/mentions.h"

#include <algorithm>
#include <bit>

namespace roost::storage {
namespace {

constexpr std::size_t kMentionsPerPage = PagePool::kPageBytes / sizeof(Mention);

// Insertion sort would be quadratic on a longer run.
constexpr std::size_t kLongestInsertion = 32;

// Keeps the order of equal hashes. Quick if every mention is near its place.
void insertion_sort(std::span<Mention> mentions) {
  for (std::size_t next = 1; next < mentions.size(); ++next) {
    const Mention moved = mentions[next];
    std::size_t at = next;
    for (; at > 0 && mentions[at - 1].hash > moved.hash; --at) mentions[at] = mentions[at - 1];
    mentions[at] = moved;
  }
}

}  // namespace

Mentions::Mentions(ScratchMemory& scratch)
    : lists_(kLists, &scratch), sorted_(&scratch), ends_(&scratch) {}

void Mentions::add_page(std::size_t list) {
  Page& page = lists_[list].emplace_back(kMentionsPerPage);
  rooms_[list] = {page.data(), page.data() + page.size()};
}

void Mentions::clear() {
  for (ScratchVector<Page>& list : lists_) list.clear();
  rooms_ = {};
}

// A counting sort on the next bits of the hash leaves about one mention for each counter.
std::span<Mention> Mentions::sorted(std::size_t list) {
  if (const Room room = std::exchange(rooms_[list], {}); room.next != room.end) {
    lists_[list].back().resize(kMentionsPerPage - static_cast<std::size_t>(room.end - room.next));
  }
  std::size_t size = 0;
  for (const Page& page : lists_[list]) size += page.size();
  if (size == 0) return {};
  if (size > sorted_.size()) sorted_.assign(size + (size / 16), {});
  const std::span<Mention> mentions(sorted_.data(), size);

  const auto bits = static_cast<unsigned>(std::bit_width(size));
  const auto counter_of = [bits](const Mention& one) { return one.hash << 8 >> (64 - bits); };
  ends_.assign(std::size_t{1} << bits, 0);
  for (const Page& page : lists_[list]) {
    for (const Mention& mention : page) ++ends_[counter_of(mention)];
  }
  std::size_t total = 0;
  std::size_t longest = 0;
  for (std::size_t& end : ends_) {
    longest = std::max(longest, end);
    total += std::exchange(end, total);
  }
  for (const Page& page : lists_[list]) {
    for (const Mention& mention : page) mentions[ends_[counter_of(mention)]++] = mention;
  }

  if (longest <= kLongestInsertion) {
    insertion_sort(mentions);
  } else {
    std::ranges::sort(mentions, [](const Mention& one, const Mention& other) {
      return one.hash != other.hash ? one.hash < other.hash : one.offset < other.offset;
    });
  }
  return mentions;
}

void Mentions::keep_order(std::size_t list) {
  const Mention* from = sorted_.data();
  for (Page& page : lists_[list]) {
    std::copy_n(from, page.size(), page.data());
    from += page.size();
  }
}

}  // namespace roost::storage
