#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <stop_token>
#include <string>
#include <vector>

#include "storage/catalog.h"
#include "storage/duplicates.h"

namespace roost::storage {

struct LoadTarget {
  std::string name;
  Choices choices;
  bool replace = false;
  OnDuplicate on_duplicate = OnDuplicate::kError;
};

struct LoadEntry {
  std::string_view key;
  std::string_view value;
  Expiry expiry;
  std::uint64_t line = 0;  // For messages. 0 means the entry's position.
};

struct LoadReport {
  std::uint64_t loaded = 0;
  std::uint64_t duplicates = 0;
  bool created = false;
  Summary summary;
};

// Fills a dictionary out of sight, then publishes it or merges it into its target. Destroying a
// load that is not committed discards it, and after an error that is all there is left to do.
// For one thread at a time.
class Load {
 public:
  static Result<std::unique_ptr<Load>> begin(Catalog& catalog, Log& log, Memory& memory,
                                             const Clock& clock, LoadTarget target, Fence& fence);
  Load(const Load&) = delete;
  Load& operator=(const Load&) = delete;
  ~Load();

  Status add(std::span<const LoadEntry> entries, Fence& fence);

  // A merge takes time in proportion to the load, so this is not for a serving thread.
  Result<LoadReport> commit(Fence& fence, const std::stop_token& stop = {});

 private:
  class Tally;

  // Where each key was first given, for the message about a duplicate. It is read at most once.
  class FirstLines {
   public:
    explicit FirstLines(Memory& memory) : account_(memory, Account::Scratch()) {}
    void add(std::string_view key, std::uint64_t line);
    std::uint64_t find(std::string_view key) const;

   private:
    struct Sighting {
      std::uint64_t digest;
      std::uint64_t line;
    };
    static constexpr std::size_t kPerBlock = 4096;

    Account account_;
    std::vector<Block> blocks_;
    std::size_t size_ = 0;
  };

  Load(Catalog& catalog, Log& log, Memory& memory, const Clock& clock, LoadTarget target)
      : catalog_(catalog),
        log_(log),
        memory_(memory),
        clock_(clock),
        target_(std::move(target)),
        first_lines_(memory) {}

  Status merge(const Context& context, const std::stop_token& stop);

  Catalog& catalog_;
  Log& log_;
  Memory& memory_;
  const Clock& clock_;
  const LoadTarget target_;
  DictionaryHandle staged_;  // Null once published.
  FirstLines first_lines_;
  LoadReport report_;
  std::vector<Operation> operations_;
};

}  // namespace roost::storage
