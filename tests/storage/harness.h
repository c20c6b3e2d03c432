#pragma once

// A database that tests can drive in plain strings, with a clock that they move.

#include <fmt/format.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <atomic>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "storage/database.h"

namespace roost::storage {

using namespace std::chrono_literals;

class ManualClock final : public Clock {
 public:
  Time now() const override { return now_; }
  void advance(std::chrono::milliseconds amount) { now_ = now() + amount; }

 private:
  std::atomic<Time> now_ = Time(1'000'000ms);
};

// An outcome that owns its bytes.
struct Answer {
  bool found = false;
  bool applied = false;
  std::string value;
  Time expiry = kNever;
  std::int64_t number = 0;
  std::optional<Reason> refusal;

  bool operator==(const Answer&) const = default;
};
std::ostream& operator<<(std::ostream& out, const Answer& answer);

class Answers final : public Reply {
 public:
  void add(const Operation& operation, const Outcome& outcome) override;
  void refuse(const Operation& operation, const Error& error) override;

  std::vector<Answer> all;
};

using Contents = std::map<std::string, std::string>;

template <class T>
std::optional<Reason> refusal(const T& result) {
  return result.ok() ? std::nullopt : std::optional(result.error().reason);
}

// Throws if `result` is an error.
void must(const auto& result) {
  if (!result.ok()) throw std::runtime_error(result.error().message);
}

inline std::string key_of(std::size_t number) { return fmt::format("key:{:012}", number); }

// Seeded, and tidied only on request.
Settings test_settings(std::shared_ptr<const Clock> clock);

// Shorthands for one Database. Thread-safe.
class Driver {
 public:
  explicit Driver(Database& driven) : database(driven) {}

  void create(std::string_view name, const Choices& choices = {});
  std::vector<Answer> run(std::span<const Operation> operations);
  Answer run(const Operation& operation) { return run({&operation, 1}).at(0); }
  Result<Verdict> transact(const std::vector<Operation>& operations,
                           const std::vector<Check>& checks = {});

  std::optional<std::string> get(std::string_view name, std::string_view key);
  // These throw if they are refused.
  void put(std::string_view name, std::string_view key, std::string_view value, Expiry expiry = {});
  void erase(std::string_view name, std::string_view key);
  // Puts key_of(first) up to key_of(last - 1).
  void fill(std::string_view name, std::size_t first, std::size_t last,
            std::string_view value = "value", Expiry expiry = {});

  // Adds one page to `contents`, and fails the test if it repeats a key.
  std::string scan_page(std::string_view name, std::string_view token, const Selection& selection,
                        Contents& contents);
  Contents contents(std::string_view name, const Selection& selection = {});
  Summary summary(std::string_view name);
  HashStats hash_stats(std::string_view name);

  Database& database;
};

// A fresh database in memory.
class DatabaseTest : public testing::Test, public Driver {
 protected:
  DatabaseTest() : Driver(owned_) {}

  const std::shared_ptr<ManualClock> clock = std::make_shared<ManualClock>();
  Fence fence;

 private:
  Database owned_{test_settings(clock)};
};

// Every writable engine, with every hash family that it accepts. A new hash engine joins by being
// in the list.
std::vector<Options> every_configuration();
// These have their defaults.
std::vector<Options> every_engine();
std::vector<Options> every_hash_engine();
std::string configuration_name(const testing::TestParamInfo<Options>& info);

// A database with an empty dictionary "d" of the configuration under test.
class EngineTest : public DatabaseTest, public testing::WithParamInterface<Options> {
 protected:
  EngineTest() { create("d", choices_for(GetParam())); }
};

}  // namespace roost::storage
