#pragma once

#include <optional>
#include <string_view>

namespace roost::bench {

// A RESP2 reply that is not an array, which is all that the commands sent here can get.
struct RespReply {
  enum class Kind { kStatus, kError, kInteger, kBulk, kNull };

  Kind kind = Kind::kNull;
  std::string_view text{};
};

// Removes the first reply from `bytes`, or returns nothing if it is incomplete. Throws an Error if
// it is malformed, or holds a line over 64 KiB or a value over 8 MiB.
std::optional<RespReply> take_reply(std::string_view& bytes);

}  // namespace roost::bench
