#include "storage/scan.h"

#include <array>
#include <cstring>

namespace roost::storage {
namespace {

using TokenHeader = std::array<std::uint64_t, 2>;  // The engine's instance and the position.

}  // namespace

std::string make_page_token(std::uint64_t engine_instance, const Cursor& cursor) {
  const TokenHeader header{engine_instance, cursor.position};
  return std::string(reinterpret_cast<const char*>(header.data()), sizeof header) + cursor.key;
}

Result<Cursor> read_page_token(std::uint64_t engine_instance, std::string_view token) {
  if (token.empty()) return Cursor{};
  TokenHeader header{};
  if (token.size() < sizeof header) {
    return Error{Reason::kInvalidRequest, "the page token is not one that a scan returned"};
  }
  std::memcpy(header.data(), token.data(), sizeof header);
  if (header[0] != engine_instance) {
    return Error{Reason::kStalePageToken,
                 "the page token is from another dictionary, or from before this one was replaced "
                 "or converted or the server restarted: start the scan again"};
  }
  return Cursor{header[1], std::string(key_in_page_token(token))};
}

std::string_view key_in_page_token(std::string_view token) {
  return token.substr(std::min(token.size(), sizeof(TokenHeader)));
}

bool Page::add(Entry entry) {
  ++examined_;
  examined_bytes_ += entry.key.size() + entry.value.size();
  if (entry.expired(now_) && !left_.with_expired) return true;
  if (!entry.key.starts_with(left_.prefix)) return true;
  if (left_.keys_only) entry.value = {};
  full_ = left_.most_entries == 0 || !left_.allowance.spend(entry.key.size() + entry.value.size());
  if (full_) return false;
  --left_.most_entries;
  visit_(entry);
  return true;
}

}  // namespace roost::storage
