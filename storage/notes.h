#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "storage/entry.h"

namespace roost::storage {

// Facts about keys, in order, that own their bytes: each key either holds an entry or is absent.
class Notes {
 public:
  void add(const Entry& entry, bool present = true) {
    text_.append(entry.key).append(entry.value);
    heads_.push_back({entry.expiry, static_cast<std::uint32_t>(entry.key.size()),
                      static_cast<std::uint32_t>(entry.value.size()), present});
  }
  void add_absent(std::string_view key) { add({key}, /*present=*/false); }

  std::size_t size() const { return heads_.size(); }
  std::size_t bytes() const { return text_.size() + (heads_.size() * sizeof(Head)); }

  // Calls `visit(entry, present)` for each.
  void for_each(auto visit) const {
    const char* at = text_.data();
    for (const auto& [expiry, key_size, value_size, present] : heads_) {
      visit(Entry{{at, key_size}, {at + key_size, value_size}, expiry}, present);
      at += key_size + value_size;
    }
  }

 private:
  struct Head {
    Time expiry;
    std::uint32_t key_size;
    std::uint32_t value_size;
    bool present;
  };

  std::string text_;
  std::vector<Head> heads_;
};

}  // namespace roost::storage
