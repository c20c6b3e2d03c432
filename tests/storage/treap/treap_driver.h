#pragma once

#include "tests/storage/harness.h"

namespace roost::storage {

using Keys = std::vector<std::string>;

// Shorthands for the ordered calls. They wait out kNotYet, and those that return no Status throw
// if they are refused. Thread-safe.
class TreapDriver : public Driver {
 public:
  using Driver::Driver;

  void create_treap(std::string_view name, const Keys& keys = {}) {
    create(name, {EngineKind::kTreap});
    for (const std::string& key : keys) put(name, key, "value");
  }

  // Appends one page to `keys`.
  std::string page(std::string_view name, const Bounds& bounds, const Paging& paging, Keys& keys) {
    const EntryVisitor add = [&](const Entry& entry) { keys.emplace_back(entry.key); };
    return value_of([&](const Ordered& calls) { return calls.range(name, bounds, paging, add); });
  }
  Keys range(std::string_view name, const Bounds& bounds = {}, Paging paging = {}) {
    Keys keys;
    std::string token;
    do {
      paging.token = token = page(name, bounds, paging, keys);
    } while (!token.empty());
    return keys;
  }

  std::optional<std::string> floor(std::string_view name, std::string_view key) {
    return key_from(&Ordered::floor, name, key);
  }
  std::optional<std::string> ceiling(std::string_view name, std::string_view key) {
    return key_from(&Ordered::ceiling, name, key);
  }
  std::optional<std::string> nth(std::string_view name, std::uint64_t rank) {
    return key_from(&Ordered::nth, name, rank);
  }
  Rank rank(std::string_view name, std::string_view key) {
    return value_of([&](const Ordered& calls) { return calls.rank(name, key); });
  }
  std::uint64_t count_range(std::string_view name, const Bounds& bounds = {}) {
    return value_of([&](const Ordered& calls) { return calls.count_range(name, bounds); });
  }
  std::uint64_t delete_range(std::string_view name, const Bounds& bounds) {
    return value_of([&](const Ordered& calls) { return calls.delete_range(name, bounds); });
  }

  Status split(std::string_view name, std::string_view key, std::string_view new_name) {
    Fence fence;
    return patiently([&] { return database.ordered(fence).split(name, key, new_name); });
  }
  Status join(std::string_view left, std::string_view right) {
    Fence fence;
    return patiently([&] { return database.ordered(fence).join(left, right); });
  }

 private:
  template <class Call>
  auto value_of(const Call& call) -> std::decay_t<decltype(*call(std::declval<Ordered>()))> {
    Fence fence;
    const auto result = patiently([&] { return call(database.ordered(fence)); });
    must(result);
    return *result;
  }

  template <class Method, class Argument>
  std::optional<std::string> key_from(Method method, std::string_view name, Argument argument) {
    std::optional<std::string> key;
    const EntryVisitor keep = [&](const Entry& entry) { key = entry.key; };
    const bool found =
        value_of([&](const Ordered& calls) { return (calls.*method)(name, argument, keep); });
    EXPECT_EQ(found, key.has_value());
    return key;
  }
};

// A fresh database in memory.
class TreapTest : public testing::Test, public TreapDriver {
 protected:
  TreapTest() : TreapDriver(owned_) {}

  const std::shared_ptr<ManualClock> clock = std::make_shared<ManualClock>();
  Fence fence;

 private:
  Database owned_{test_settings(clock)};
};

}  // namespace roost::storage
