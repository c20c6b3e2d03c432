#include "storage/perfect/sieve.h"

#include <algorithm>

namespace roost::storage {

Status Sieve::run(Mentions& mentions, const std::stop_token& stop) {
  for (std::size_t list = 0; list < Mentions::kLists; ++list) {
    if (stop.stop_requested()) return shutting_down();
    const std::span<Mention> sorted = mentions.sorted(list);
    for (std::size_t first = 0, end = 0; first < sorted.size(); first = end) {
      while (end < sorted.size() && sorted[end].hash == sorted[first].hash) ++end;
      ++distinct_hashes;
      if (end - first > 1 || sorted[first].absent != 0) {
        ROOST_TRY(sift(sorted.subspan(first, end - first)));
      }
    }
    mentions.keep_order(list);
  }
  return check_reads();
}

Entry Sieve::read(std::uint64_t& offset) {
  if (Entry entry; take_entry(entries_, offset, entry)) return entry;
  misread_ = true;
  offset = entries_.size();
  return {};
}

Status Sieve::check_reads() const {
  return misread_ || (mapping_ && mapping_->is_broken()) ? read_back_failure(file_) : Status();
}

Entry Sieve::entry_of(const Mention& mention) {
  std::uint64_t offset = mention.offset;
  return read(offset);
}

Status Sieve::sift(std::span<Mention> same_hash) {
  if (!mapping_) {
    Result<std::unique_ptr<Mapping>> mapping = writer_.read_back();
    ROOST_TRY(mapping);
    mapping_ = std::move(*mapping);
    entries_ = mapping_->bytes().substr(0, writer_.size());
  }
  const auto leading_key = [this](std::span<const Mention> mentions) {
    const std::string_view key = entry_of(mentions[0]).key;
    std::size_t end = 1;
    while (end < mentions.size() && entry_of(mentions[end]).key == key) ++end;
    return mentions.first(end);
  };
  if (leading_key(same_hash).size() == same_hash.size()) {
    choose(same_hash);
    return {};
  }
  // A heap sort stays within bounds even if a failing disk changes the keys under it.
  const auto rank = [this](const Mention& mention) {
    return std::pair(entry_of(mention).key, std::uint64_t{mention.offset});
  };
  std::ranges::make_heap(same_hash, {}, rank);
  std::ranges::sort_heap(same_hash, {}, rank);
  while (!same_hash.empty()) {
    const std::span<const Mention> same_key = leading_key(same_hash);
    choose(same_key);
    same_hash = same_hash.subspan(same_key.size());
  }
  return {};
}

void Sieve::choose(std::span<const Mention> same_key) {
  const Mention& first = same_key.front();
  const Mention& kept = on_duplicate_ == OnDuplicate::kKeepLast ? same_key.back() : first;
  for (const Mention& mention : same_key) {
    if (&mention != &kept || mention.absent != 0) dead.push_back(mention.offset);
    if (&mention == &first || mention.absent != 0) continue;
    ++duplicates;
    if (on_duplicate_ == OnDuplicate::kError && (!conflict || mention.offset < conflict->offset) &&
        entry_of(mention).value != entry_of(first).value) {
      conflict = {mention.offset, first.offset};
    }
  }
}

}  // namespace roost::storage
