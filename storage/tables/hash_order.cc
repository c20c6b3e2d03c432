#include "storage/tables/hash_order.h"

#include <algorithm>

namespace roost::storage {

bool add_in_hash_order(std::vector<HashedRecord> records, Cursor& cursor, Page& page) {
  std::erase_if(records, [&](const HashedRecord& each) {
    return each.hash == cursor.position ? each.record.key() < cursor.key
                                        : each.hash < cursor.position;
  });
  const auto is_later = [](const HashedRecord& a, const HashedRecord& b) {
    return a.hash == b.hash ? a.record.key() > b.record.key() : a.hash > b.hash;
  };
  // A heap sorts only as many as the page takes.
  std::ranges::make_heap(records, is_later);
  for (Hash previous = cursor.position; !records.empty(); records.pop_back()) {
    std::ranges::pop_heap(records, is_later);
    const auto [record, hash] = records.back();
    if (!page.add(record.entry())) {
      // The key is needed only to break a tie, so tokens are almost always short.
      cursor = {hash, std::string(hash == previous ? record.key() : "")};
      return false;
    }
    previous = hash;
  }
  return true;
}

}  // namespace roost::storage
