#include "storage/tables/arena.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace roost::storage {
namespace {

// A loose record is preceded by one byte that counts its owners.
char& owners(Record record) { return record.bytes()[-1]; }

void disown(Account& account, Record record) {
  if (--owners(record) == 0) account.free(&owners(record), 1 + record.size());
}

}  // namespace

LooseRecord::LooseRecord(Account& account, const Entry& entry)
    : account_(account), record_(account.allocate(1 + Record::size_of(entry)) + 1) {
  owners(record_) = 1;
  record_.write(entry, /*loose=*/true);
}

LooseRecord::LooseRecord(LooseRecord&& other) noexcept
    : account_(other.account_), record_(std::exchange(other.record_, Record(nullptr))) {}

LooseRecord::~LooseRecord() {
  if (record_.bytes() != nullptr) disown(account_, record_);
}

Record Arena::share(Record record) noexcept {
  ++owners(record);
  loose_bytes_ += record.size();
  return record;
}

void Arena::remove(Record record) noexcept {
  const std::size_t size = record.size();
  if (record.is_loose()) {
    loose_bytes_ -= size;
    disown(account_, record);
  } else {
    packed_bytes_ -= size;
    garbage_bytes_ += size;
    poison(record.bytes(), size);
  }
}

void Arena::add_page(std::size_t record_bytes) {
  // A page of sixteen records wastes little at its end. A small arena takes smaller pages, since
  // its last one is half empty on average.
  const std::size_t ample = std::max(16 * record_bytes, PagePool::kPageBytes);
  const std::size_t affordable = std::max(2 * record_bytes, packed_bytes_ / 4);
  const Block& page = pages_.emplace_back(account_, std::bit_ceil(std::min(ample, affordable)));
  poison(page.data(), page.size());
  next_ = page.data();
  room_ = page.size();
}

}  // namespace roost::storage
