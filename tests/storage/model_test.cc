// Random operations on every engine and hash family, against a std::map.

#include <deque>
#include <random>

#include "tests/storage/harness.h"

namespace roost::storage {
namespace {

// The rules again, written for clarity and sharing no code with storage.
class Model {
 public:
  Answer run(const Operation& operation, Time now) {
    const std::string key(operation.key);
    auto at = entries_.find(key);
    if (at != entries_.end() && at->second.expiry <= now) {
      entries_.erase(at);
      at = entries_.end();
    }
    const bool found = at != entries_.end();
    const Stored old = found ? at->second : Stored{};
    if (operation.action == Action::kGet) return {found, false, old.value, old.expiry};
    if (!allows(operation.condition, found, old.value)) return {found};

    const Time expiry = expiry_after(operation.expiry, old.expiry, now);
    switch (operation.action) {
      case Action::kPut:
        entries_[key] = {std::string(operation.value), expiry};
        return {found, true};
      case Action::kDelete:
        entries_.erase(key);
        return {found, found};
      case Action::kExpire:
        if (found) at->second.expiry = expiry;
        return {found, found};
      default:
        if (found && !is_number(old.value)) return {.refusal = Reason::kNotAnInteger};
        const std::int64_t sum = (found ? std::stoll(old.value) : 0) + operation.delta;
        entries_[key] = {std::to_string(sum), old.expiry};
        return {.found = found, .applied = true, .number = sum};
    }
  }

  // Whether the operations would all go through.
  bool accepts(std::span<const Operation> operations, Time now) const {
    Model trial;
    for (const Operation& operation : operations) {
      if (const auto at = entries_.find(operation.key); at != entries_.end()) {
        trial.entries_.insert(*at);
      }
    }
    return std::ranges::all_of(operations, [&](const Operation& operation) {
      const Answer before = trial.run({Action::kGet, {}, operation.key}, now);
      return allows(operation.condition, before.found, before.value) &&
             !trial.run(operation, now).refusal;
    });
  }

  Contents contents(Time now) const {
    Contents live;
    for (const auto& [key, stored] : entries_) {
      if (stored.expiry > now) live[key] = stored.value;
    }
    return live;
  }

 private:
  struct Stored {
    std::string value;
    Time expiry = kNever;
  };

  // The generator's other values are empty or start with a letter.
  static bool is_number(const std::string& value) { return !value.empty() && value[0] <= '9'; }

  static bool allows(const Condition& condition, bool found, const std::string& value) {
    if (condition.kind == Condition::kAbsent) return !found;
    if (condition.kind == Condition::kPresent) return found;
    return condition.kind == Condition::kAlways || (found && value == condition.value);
  }

  static Time expiry_after(const Expiry& expiry, Time old, Time now) {
    const std::chrono::milliseconds amount(expiry.milliseconds);
    if (expiry.kind == Expiry::kAfter) return now + amount;
    if (expiry.kind == Expiry::kAt) return Time(amount);
    return expiry.kind == Expiry::kKeep ? old : kNever;
  }

  std::map<std::string, Stored, std::less<>> entries_;
};

class Generator {
 public:
  std::size_t below(std::size_t bound) { return random_() % bound; }

  // The result is valid until the next call.
  std::vector<Operation> operations(std::size_t count, bool growing, Time now) {
    bytes_.clear();
    std::vector<Operation> all(count);
    for (Operation& each : all) each = operation(growing, now);
    return all;
  }

 private:
  Operation operation(bool growing, Time now) {
    using enum Action;
    const Action common = growing ? kPut : kDelete;
    const std::array actions{kGet, kPut, kDelete, kIncrement, kExpire, common, common, common};
    Operation made{actions[below(actions.size())], "d", key()};
    if (made.action == kPut) made.value = value();
    if (made.action == kIncrement) made.delta = static_cast<std::int64_t>(below(2001)) - 1000;
    if (made.action != kGet && below(4) == 0) {
      made.condition = {static_cast<Condition::Kind>(1 + below(3)), value()};
    }
    if (made.action == kExpire || (made.action == kPut && below(4) == 0)) {
      made.expiry = {static_cast<Expiry::Kind>(below(4)),
                     1 + static_cast<std::int64_t>(below(300))};
      if (made.expiry.kind == Expiry::kAt)
        made.expiry = Expiry::at(now + (below(300) * 1ms) - 50ms);
    }
    return made;
  }

  // Some keys are hot. Their lengths lie on both sides of the short record's limit.
  std::string_view key() {
    const std::size_t number = below(4) == 0 ? below(20) : below(12'000);
    if (number == 0) return "";
    return bytes_.emplace_back(std::to_string(number) + std::string(number % 71, '\0'));
  }

  std::string_view value() {
    if (below(2) == 0) return bytes_.emplace_back(std::to_string(below(3)));
    const std::size_t size = below(50) == 0 ? below(9000) : below(300);
    return bytes_.emplace_back(size, static_cast<char>('a' + below(26)));
  }

  std::mt19937_64 random_{20'260'101};
  std::deque<std::string> bytes_;
};

class ModelTest : public EngineTest {
 protected:
  void check_batch(bool growing) {
    const auto operations = generator.operations(1 + generator.below(150), growing, clock->now());
    const std::vector<Answer> answers = run(operations);
    for (std::size_t i = 0; i < operations.size(); ++i) {
      ASSERT_EQ(answers.at(i), model.run(operations[i], clock->now())) << "operation " << i;
    }
  }

  void check_transaction(bool growing) {
    const auto operations = generator.operations(1 + generator.below(8), growing, clock->now());
    Answers answers;
    const Result<Verdict> verdict = database.transact({}, operations, answers, Allowance(), fence);
    const bool applied = verdict.ok() && verdict->kind == Verdict::kApplied;
    ASSERT_EQ(applied, model.accepts(operations, clock->now()));
    for (std::size_t i = 0; applied && i < operations.size(); ++i) {
      ASSERT_EQ(answers.all.at(i), model.run(operations[i], clock->now())) << "operation " << i;
    }
  }

  Generator generator;
  Model model;
};

TEST_P(ModelTest, RandomOperationsMatchAMap) {
  for (int round = 0; round < 1200 && !HasFatalFailure(); ++round) {
    SCOPED_TRACE(round);
    const bool growing = round % 600 < 300;
    check_batch(growing);
    check_transaction(growing);
    clock->advance(1ms);
    if (round % 100 != 99) continue;
    const Contents expected = model.contents(clock->now());
    ASSERT_TRUE(contents("d", {.most_entries = 1 + generator.below(500)}) == expected);
    database.tidy();
    ASSERT_EQ(summary("d").count, expected.size());
  }
}

INSTANTIATE_TEST_SUITE_P(, ModelTest, testing::ValuesIn(every_configuration()), configuration_name);

}  // namespace
}  // namespace roost::storage
