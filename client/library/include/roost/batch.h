// Many operations in one message. These objects are made to be reused: once they have grown to
// size, filling and reading them allocates nothing, except to compare values.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>

#include <roost/dictionary.h>
#include <roost/error.h>

namespace roost {

// A list of operations, each of which behaves as Client's call of the same name. It copies its
// arguments. Holds up to 65,536 operations and 8 MiB.
class Operations {
 public:
  // The operation just added, for refining it: `batch.erase("k").in("other")`.
  class Step {
   public:
    // Runs it on another dictionary than the list's own.
    Step in(std::string_view dictionary);
    // For any write: sets what must hold for it to happen.
    Step only_if(const Condition& condition);

   private:
    friend Operations;
    explicit Step(Operations& list) : list_(&list) {}
    Operations* list_;
  };

  Step get(std::string_view key);
  Step put(std::string_view key, std::string_view value, const PutOptions& options = {});
  Step erase(std::string_view key, const EraseOptions& options = {});
  Step increment(std::string_view key, std::int64_t delta = 1);
  Step expire(std::string_view key, const Expiry& expiry);

  std::size_t size() const;
  bool empty() const { return size() == 0; }

 protected:
  explicit Operations(std::string_view dictionary);
  Operations(Operations&&) noexcept;
  Operations& operator=(Operations&&) noexcept;
  ~Operations();

  // Empties the list, and keeps its dictionary and its memory.
  void clear();

 private:
  friend class Client;
  friend class Pipeline;
  struct State;
  std::unique_ptr<State> state_;
};

// Operations that run in order, each on its own: one that is refused does not stop the rest.
class Batch : public Operations {
 public:
  // `dictionary` is that of each operation which names none.
  explicit Batch(std::string_view dictionary = {}) : Operations(dictionary) {}

  using Operations::clear;
};

// Operations that are applied all together or not at all. Each sees the writes before it.
class Transaction : public Operations {
 public:
  // `dictionary` is that of each operation and requirement which names none.
  explicit Transaction(std::string_view dictionary = {});
  Transaction(Transaction&&) noexcept;
  Transaction& operator=(Transaction&&) noexcept;
  ~Transaction();

  // Adds a test of the state before the transaction.
  void require(std::string_view key, const Condition& condition, std::string_view dictionary = {});

  // Empties the transaction, and keeps its dictionary.
  void clear();

 private:
  friend class Client;
  struct Requirements;
  std::unique_ptr<Requirements> requirements_;
};

// Why one operation of a batch did not run.
struct Refusal {
  Reason reason = Reason::kUnknown;
  std::string_view message;
};

// The answer to one operation. Its views last until its Outcomes are refilled or destroyed.
struct Outcome {
  bool found = false;                            // Whether the key was present before.
  bool applied = false;                          // For a write: whether it happened.
  std::string_view value;                        // For a get.
  std::int64_t number = 0;                       // For an increment: the counter afterwards.
  std::optional<Time> expires_at;                // For a get.
  std::optional<std::chrono::milliseconds> ttl;  // For a get.
  std::optional<Refusal> refusal;                // If set, the operation changed nothing.
};

// One Outcome for each operation, in order.
class Outcomes {
 public:
  // Enough for a range-based for loop.
  class Iterator {
   public:
    Outcome operator*() const { return (*outcomes_)[index_]; }
    Iterator& operator++() {
      ++index_;
      return *this;
    }
    bool operator==(const Iterator&) const = default;

   private:
    friend Outcomes;
    Iterator(const Outcomes& outcomes, std::size_t index) : outcomes_(&outcomes), index_(index) {}
    const Outcomes* outcomes_;
    std::size_t index_;
  };

  Outcomes();
  Outcomes(Outcomes&&) noexcept;
  Outcomes& operator=(Outcomes&&) noexcept;
  ~Outcomes();

  std::size_t size() const;
  bool empty() const { return size() == 0; }
  // `index` must be less than size().
  Outcome operator[](std::size_t index) const;
  Iterator begin() const { return {*this, 0}; }
  Iterator end() const { return {*this, size()}; }

 private:
  friend class Client;
  friend class Pipeline;
  struct State;
  std::unique_ptr<State> state_;
};

struct TransactResult {
  bool applied = false;
  Outcomes outcomes;  // Empty unless it was applied.
  // If it was not, one of these is the position of the first condition that did not hold.
  std::optional<std::size_t> failed_condition;
  std::optional<std::size_t> failed_operation;
};

}  // namespace roost
