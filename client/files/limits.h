#pragma once

#include <cstddef>
#include <cstdint>

namespace roost::files {

// The server's limits. The readers check them too, because they can name the line.
inline constexpr std::size_t kMaxKeyBytes = 64 * 1024;
inline constexpr std::size_t kMaxValueBytes = 3 * 1024 * 1024;
inline constexpr std::int64_t kLatestExpiryMs = 253'402'300'799'999;  // The end of the year 9999.

// These bound a reader's memory. A record has room for the largest key and value even if every
// byte is a quote, and so is doubled.
inline constexpr std::size_t kMaxRecordBytes = 8 * 1024 * 1024;
inline constexpr std::size_t kMaxColumns = 16384;

// In JSON, a byte may take six to write. The parser's index grows with what is outside strings.
inline constexpr std::size_t kMaxJsonRowBytes = 20 * 1024 * 1024;
inline constexpr std::size_t kMaxJsonSyntaxBytes = 4 * 1024 * 1024;
inline constexpr std::size_t kMaxJsonDepth = 256;

}  // namespace roost::files
