#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <stop_token>

#include "storage/duplicates.h"
#include "storage/perfect/block_writer.h"
#include "storage/perfect/mentions.h"

namespace roost::storage {

// Finds the entries of a build that must go. It reads keys back from the file where hashes are
// equal, and only there, to tell a repeated key from a collision.
class Sieve {
 public:
  // The offsets of an entry that kError refuses, and of the first with its key.
  struct Conflict {
    std::uint64_t offset = 0;
    std::uint64_t first_offset = 0;
  };

  Sieve(const File& file, BlockWriter& writer, ScratchMemory& scratch, OnDuplicate on_duplicate)
      : dead(&scratch), file_(file), writer_(writer), on_duplicate_(on_duplicate) {}

  // Leaves the mentions sorted by hash, and then by key.
  Status run(Mentions& mentions, const std::stop_token& stop);

  // These two are for when something is dead. The first moves `offset` past the entry. What it
  // gives can be believed only if check_reads() passes afterwards.
  Entry read(std::uint64_t& offset);
  Status check_reads() const;

  ScratchVector<std::uint64_t> dead;  // Offsets, in no order.
  std::uint64_t duplicates = 0;
  std::uint64_t distinct_hashes = 0;
  std::optional<Conflict> conflict;  // The earliest.

 private:
  Entry entry_of(const Mention& mention);
  Status sift(std::span<Mention> same_hash);
  void choose(std::span<const Mention> same_key);

  const File& file_;
  BlockWriter& writer_;
  const OnDuplicate on_duplicate_;
  std::unique_ptr<Mapping> mapping_;
  std::string_view entries_;
  bool misread_ = false;
};

}  // namespace roost::storage
