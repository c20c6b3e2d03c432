#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/allowance.h"
#include "storage/catalog.h"
#include "storage/rules.h"

namespace roost::storage {

// Something that a transaction will touch.
struct Claim {
  std::string_view dictionary;
  std::optional<std::string_view> key;  // None means every key.
  // If so, a dictionary that does not exist reads as empty, and only a store gets kNameNotFound.
  bool may_be_missing = false;
};

// Reads and writes claimed keys under their latches, at one instant. Its writes stay on the side
// until commit() makes them one change. Others wait while it lives, so keep it short, on one
// thread, and make no other call to the database meanwhile.
class Transaction {
 public:
  static Result<Transaction> begin(const Catalog& catalog, const Context& context,
                                   std::span<const Claim> claims);

  Time now() const { return context_.now; }
  std::size_t written_bytes() const { return written_bytes_; }
  // Of a claimed dictionary. None if it is missing.
  std::optional<DictionaryId> id_of(std::string_view dictionary) const;

  // The live entry of a claimed key. It stays valid until the next write.
  std::optional<Entry> find(std::string_view dictionary, std::string_view key) const;

  // These two need a claim on every key, and together pass over at most kMaxListedBytes.
  Result<std::vector<std::string>> keys(std::string_view dictionary);
  // As Engine::count.
  Result<std::uint64_t> count(std::string_view dictionary);

  // Its value stays valid until the next write. A refused operation changes nothing.
  Result<Outcome> perform(const Operation& operation);

  // Fails if a snapshot's file has failed meanwhile, so that what was read from it is void.
  Status check_reads() const;

  // Applies all of the writes or none. Call it at most once.
  Status commit();

 private:
  struct Write {
    Effect::Kind kind;
    std::string value;
    Time expiry;
  };
  struct Member {
    DictionaryHandle dictionary;  // Null if it is missing.
    std::map<std::string, Write, std::less<>> writes;
  };
  using Members = std::map<std::string, Member, std::less<>>;

  Transaction(const Context& context, Members members, LatchSet latches);

  static Result<Members> gather(const Catalog& catalog, Fence& fence, std::span<const Claim> claims,
                                std::vector<Latch*>& latches);
  const Member& member_of(std::string_view dictionary) const;
  const Member& whole_member(std::string_view dictionary) const;

  Context context_;
  Members members_;
  LatchSet latches_;  // Released before the engines that own them.
  Decision decision_;
  std::size_t written_bytes_ = 0;
  std::size_t growth_ = 0;
  Allowance listing_{kMaxListedBytes};
};

// A test of one key before a transaction.
struct Check {
  std::string_view dictionary;
  std::string_view key;
  Condition condition;
};

// How a transaction ended that nothing was wrong with.
struct Verdict {
  enum Kind { kApplied, kCheckFailed, kOperationFailed };
  Kind kind = kApplied;
  std::size_t index = 0;  // Of the check, or of the operation whose condition was false.
};

// Applies all operations or none. Unless they were applied, whatever `reply` was given is void.
Result<Verdict> transact(const Catalog& catalog, const Context& context,
                         std::span<const Check> checks, std::span<const Operation> operations,
                         Reply& reply, Allowance allowance);

}  // namespace roost::storage
