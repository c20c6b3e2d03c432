#pragma once

// The limits of the Redis port, beside those of storage. docs/redis.md lists them.

#include "storage/limits.h"

namespace roost::server::resp {

using storage::kKiB;
using storage::kMiB;

inline constexpr std::size_t kMaxRequestBytes = 8 * kMiB;
inline constexpr std::size_t kMaxWords = (2 * storage::kMaxOperations) + 1;  // Of the largest MSET.
inline constexpr std::size_t kMaxInlineBytes = 64 * kKiB;
inline constexpr std::size_t kMaxPatternBytes = 4 * kKiB;
inline constexpr std::size_t kMaxReplyBytes = 64 * kMiB;

// Of the commands between MULTI and EXEC, and again of the keys that are watched.
inline constexpr std::size_t kMaxQueuedBytes = storage::kMaxTransactionBytes;
// In one transaction. They run with whole dictionaries held, so their arguments together may also
// be no longer than one pattern.
inline constexpr std::size_t kMaxSlowCommands = 256;
inline constexpr std::size_t kMaxDictionariesMade = 64;  // Likewise in one transaction.

// A connection is not served while this much waits: replies, and what their commands wrote.
inline constexpr std::size_t kMaxBacklogBytes = 8 * kMiB;
// Its requests are still taken in up to here, since many clients send a whole pipeline before they
// read, and each side would otherwise wait for the other.
inline constexpr std::size_t kMaxReadAheadBytes = 32 * kMiB;

}  // namespace roost::server::resp
