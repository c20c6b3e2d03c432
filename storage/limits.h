#pragma once

#include <cstddef>

namespace roost::storage {

inline constexpr std::size_t kKiB = 1024;
inline constexpr std::size_t kMiB = 1024 * kKiB;

inline constexpr std::size_t kMaxNameBytes = 128;
inline constexpr std::size_t kMaxKeyBytes = 64 * kKiB;
inline constexpr std::size_t kMaxValueBytes = 3 * kMiB;

// Of one batch, one transaction, one piece of a load or one page of a scan.
inline constexpr std::size_t kMaxOperations = 65'536;

// Keys and values written. Changing a key's expiry counts as writing its value.
inline constexpr std::size_t kMaxTransactionBytes = 32 * kMiB;
// The keys that one transaction lists, with Allowance::kItemOverhead for each.
inline constexpr std::size_t kMaxListedBytes = 8 * kMiB;

// Staged loads count too.
inline constexpr std::size_t kMaxDictionaries = 100'000;

// The versions of all snapshots together. Each takes one of the process's 65,530 mappings.
inline constexpr std::size_t kMaxSnapshotFiles = 20'000;

}  // namespace roost::storage
