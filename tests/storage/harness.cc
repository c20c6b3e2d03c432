#include "tests/storage/harness.h"

#include <algorithm>

#include "storage/engines.h"

namespace roost::storage {

std::ostream& operator<<(std::ostream& out, const Answer& answer) {
  return out << fmt::format("{{found {}, applied {}, value {}, expiry {}, number {}, refusal {}}}",
                            answer.found, answer.applied, quote(answer.value),
                            answer.expiry.time_since_epoch().count(), answer.number,
                            answer.refusal ? static_cast<int>(*answer.refusal) : -1);
}

void Answers::add(const Operation& operation, const Outcome& outcome) {
  Answer& answer = all.emplace_back(Answer{outcome.found, outcome.applied});
  answer.number = outcome.number;
  if (operation.action != Action::kGet) return;
  answer.value = outcome.value;
  answer.expiry = outcome.expiry;
}

void Answers::refuse(const Operation& /*operation*/, const Error& error) {
  all.push_back({.refusal = error.reason});
}

Settings test_settings(std::shared_ptr<const Clock> clock) {
  return {.clock = std::move(clock), .draw_seed = SplitMix(7667), .background = false};
}

void Driver::create(std::string_view name, const Choices& choices) {
  Fence fence;
  must(database.create(name, choices, /*if_missing=*/false, fence));
}

std::vector<Answer> Driver::run(std::span<const Operation> operations) {
  Fence fence;
  Answers answers;
  EXPECT_EQ(database.execute(operations, answers, Allowance(), fence), operations.size());
  return std::move(answers.all);
}

Result<Verdict> Driver::transact(const std::vector<Operation>& operations,
                                 const std::vector<Check>& checks) {
  Fence fence;
  Answers answers;
  return database.transact(checks, operations, answers, Allowance(), fence);
}

std::optional<std::string> Driver::get(std::string_view name, std::string_view key) {
  const Answer answer = run({Action::kGet, name, key});
  EXPECT_EQ(answer.refusal, std::nullopt);
  return answer.found ? std::optional(answer.value) : std::nullopt;
}

void Driver::put(std::string_view name, std::string_view key, std::string_view value,
                 Expiry expiry) {
  if (run({Action::kPut, name, key, value, {}, expiry}).refusal)
    throw std::runtime_error("refused");
}

void Driver::erase(std::string_view name, std::string_view key) {
  if (run({Action::kDelete, name, key}).refusal) throw std::runtime_error("refused");
}

void Driver::fill(std::string_view name, std::size_t first, std::size_t last,
                  std::string_view value, Expiry expiry) {
  for (std::size_t i = first; i < last; ++i) put(name, key_of(i), value, expiry);
}

std::string Driver::scan_page(std::string_view name, std::string_view token,
                              const Selection& selection, Contents& contents) {
  Fence fence;
  const auto add = [&](const Entry& entry) {
    EXPECT_TRUE(contents.emplace(entry.key, entry.value).second) << quote(entry.key) << " again";
  };
  const Result<std::string> next = database.scan(name, token, selection, add, fence);
  must(next);
  return *next;
}

Contents Driver::contents(std::string_view name, const Selection& selection) {
  Contents contents;
  std::string token;
  do {
    token = scan_page(name, token, selection, contents);
  } while (!token.empty());
  return contents;
}

Summary Driver::summary(std::string_view name) {
  Fence fence;
  const Result<Stats> stats =
      patiently([&] { return database.stats(name, /*with_details=*/false, fence); });
  must(stats);
  return stats->summary;
}

HashStats Driver::hash_stats(std::string_view name) {
  Fence fence;
  const Result<Stats> stats = database.stats(name, /*with_details=*/true, fence);
  must(stats);
  return std::get<HashStats>(stats->details);
}

std::vector<Options> every_configuration() {
  std::vector<Options> all;
  for (const HashEngineType& type : hash_engine_types()) {
    for (const HashFamily family :
         {HashFamily::kTabulation, HashFamily::kCarterWegman, HashFamily::kMultiplyShift}) {
      if (const Result<Options> options = resolve({type.kind, family}); options.ok()) {
        all.push_back(*options);
      }
    }
  }
  all.push_back(*resolve({EngineKind::kTreap}));
  return all;
}

std::vector<Options> every_engine() {
  std::vector<Options> all = every_hash_engine();
  all.push_back(*resolve({EngineKind::kTreap}));
  return all;
}

std::vector<Options> every_hash_engine() {
  std::vector<Options> all;
  for (const HashEngineType& type : hash_engine_types()) all.push_back(*resolve({type.kind}));
  return all;
}

std::string configuration_name(const testing::TestParamInfo<Options>& info) {
  std::string name = describe(info.param);
  name.resize(std::min(name.size(), name.find(" hashing")));
  std::ranges::replace_if(name, [](char c) { return c == ' ' || c == '-'; }, '_');
  return name;
}

}  // namespace roost::storage
