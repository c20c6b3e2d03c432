#include "client/cli/transaction_json.h"

#include <fmt/core.h>
#include <simdjson.h>

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "client/cli/command.h"
#include "client/files/base64.h"
#include "client/files/escape.h"

namespace roost::cli {
namespace {

using Kind = TransactionPlan::Kind;
using simdjson::dom::element;

// In the order of Kind.
constexpr std::array<std::string_view, 5> kKindNames = {"get", "put", "del", "incr", "expire"};

// The fields of one JSON object. Each is taken out as it is read, so the unknown ones are left.
class Fields {
 public:
  Fields(element value, std::string place) : place_(std::move(place)) {
    simdjson::dom::object object;
    if (value.get(object) != simdjson::SUCCESS) refuse("it must be an object");
    for (const auto [name, field] : object) {
      if (!left_.emplace(name, field).second) {
        refuse(fmt::format("{} is given twice", files::in_quotes(name)));
      }
    }
  }

  template <typename Type>
  std::optional<Type> take(const std::string& name, std::string_view type_name) {
    known_.push_back(name);
    const auto field = left_.extract(name);
    if (field.empty()) return std::nullopt;
    Type value{};
    if (field.mapped().get(value) != simdjson::SUCCESS) {
      refuse(fmt::format("\"{}\" must be {}", name, type_name));
    }
    return value;
  }

  std::optional<std::string_view> text(const std::string& name) {
    return take<std::string_view>(name, "a string");
  }

  std::optional<std::int64_t> integer(const std::string& name) {
    return take<std::int64_t>(name, "a whole number that fits in 64 bits");
  }

  // To ignore false would turn {"if_absent": false} into no condition at all.
  bool is_set(const std::string& name) {
    const std::optional<bool> value = take<bool>(name, "true");
    if (value && !*value) refuse(fmt::format("\"{}\" must be true, or left out", name));
    return value.has_value();
  }

  // From NAME or NAME_base64.
  std::optional<std::string> bytes(const std::string& name) {
    const auto plain = text(name);
    const auto encoded = text(name + "_base64");
    if (plain && encoded) refuse(fmt::format(R"(give "{0}" or "{0}_base64", not both)", name));
    if (!encoded) return std::optional<std::string>(plain);
    std::optional<std::string> decoded = files::from_base64(*encoded);
    if (!decoded) refuse(fmt::format("\"{}_base64\" is not padded, standard base64", name));
    return decoded;
  }

  std::string required_bytes(const std::string& name) {
    std::optional<std::string> value = bytes(name);
    if (!value) refuse(fmt::format("\"{}\" is missing", name));
    return *std::move(value);
  }

  void refuse_the_rest() const {
    if (left_.empty()) return;
    const std::vector<std::string_view> known(known_.begin(), known_.end());
    refuse(fmt::format("there is no field {}.\nA field here is {}",
                       files::in_quotes(left_.begin()->first), either(known)));
  }

  [[noreturn]] void refuse(std::string_view cause) const {
    throw UsageError(fmt::format("{}: {}.", place_, cause));
  }

 private:
  std::string place_;
  std::map<std::string_view, element> left_;
  std::vector<std::string> known_;
};

// Owns the value that a Condition only views.
struct Test {
  Condition condition() const { return {.kind = kind, .value = value}; }

  Condition::Kind kind = Condition::Kind::kAlways;
  std::string value;
};

Test read_test(Fields& fields) {
  std::vector<Test> tests;
  if (fields.is_set("if_absent")) tests.push_back({Condition::Kind::kAbsent});
  if (fields.is_set("if_present")) tests.push_back({Condition::Kind::kPresent});
  if (const auto value = fields.bytes("if_value"))
    tests.push_back({Condition::Kind::kEquals, *value});
  if (tests.size() > 1) fields.refuse("give only one of if_absent, if_present and if_value");
  return tests.empty() ? Test() : tests.front();
}

Expiry read_expiry(Fields& fields, Kind kind) {
  using std::chrono::milliseconds;
  std::vector<Expiry> given;
  if (const auto ttl = fields.integer("ttl_ms")) given.push_back(Expiry::after(milliseconds(*ttl)));
  if (const auto time = fields.integer("expires_at_ms")) {
    given.push_back(Expiry::at(Time(milliseconds(*time))));
  }
  if (kind == Kind::kPut && fields.is_set("keep_expiry")) given.push_back(Expiry::keep());
  if (given.size() > 1) fields.refuse("give only one of ttl_ms, expires_at_ms and keep_expiry");
  return given.empty() ? Expiry::never() : given.front();
}

std::string_view read_dictionary(Fields& fields, std::string_view fallback, TransactionPlan& plan) {
  const std::string_view dictionary = fields.text("dictionary").value_or(fallback);
  if (dictionary.empty()) fields.refuse(R"(name its "dictionary", here or at the top)");
  plan.dictionaries.emplace(dictionary);
  return dictionary;
}

Kind read_kind(Fields& fields) {
  const auto* const name = std::ranges::find(kKindNames, fields.text("op").value_or(""));
  if (name == kKindNames.end()) fields.refuse(fmt::format("\"op\" must be {}", either(kKindNames)));
  return static_cast<Kind>(name - kKindNames.begin());
}

Operations::Step add_step(Fields& fields, Kind kind, std::string_view key, Operations& list) {
  switch (kind) {
    case Kind::kPut: {
      const std::string value = fields.required_bytes("value");
      return list.put(key, value, {.expiry = read_expiry(fields, kind)});
    }
    case Kind::kDel:
      return list.erase(key);
    case Kind::kIncr:
      return list.increment(key, fields.integer("delta").value_or(1));
    case Kind::kExpire:
      return list.expire(key, read_expiry(fields, kind));
    case Kind::kGet:
      break;
  }
  return list.get(key);
}

void add_operation(Fields fields, std::string_view dictionary, TransactionPlan& plan) {
  const Kind kind = read_kind(fields);
  std::string key = fields.required_bytes("key");
  Operations::Step step = add_step(fields, kind, key, plan.transaction);
  if (kind != Kind::kGet) step.only_if(read_test(fields).condition());
  if (const auto own = read_dictionary(fields, dictionary, plan); own != dictionary) step.in(own);
  fields.refuse_the_rest();
  plan.steps.push_back({kind, std::move(key)});
}

void add_condition(Fields fields, std::string_view dictionary, TransactionPlan& plan) {
  std::string key = fields.required_bytes("key");
  const Test test = read_test(fields);
  dictionary = read_dictionary(fields, dictionary, plan);
  fields.refuse_the_rest();
  if (test.kind == Condition::Kind::kAlways) {
    fields.refuse("give one of if_absent, if_present and if_value");
  }
  plan.transaction.require(key, test.condition(), dictionary);
  plan.condition_keys.push_back(std::move(key));
}

}  // namespace

TransactionPlan parse_transaction(std::string_view json) {
  simdjson::dom::parser parser;
  element root;
  if (const auto error = parser.parse(simdjson::padded_string(json)).get(root)) {
    throw UsageError(
        fmt::format("the transaction is not one JSON object: {}", simdjson::error_message(error)));
  }

  Fields top(root, "the transaction");
  const std::string_view dictionary = top.text("dictionary").value_or("");
  const auto conditions = top.take<simdjson::dom::array>("conditions", "an array");
  const auto operations = top.take<simdjson::dom::array>("operations", "an array");
  top.refuse_the_rest();
  if (!operations) top.refuse(R"("operations" is missing)");

  TransactionPlan plan{.transaction = Transaction(dictionary)};
  if (conditions) {
    for (const element condition : *conditions) {
      add_condition({condition, fmt::format("conditions[{}]", plan.condition_keys.size())},
                    dictionary, plan);
    }
  }
  for (const element operation : *operations) {
    add_operation({operation, fmt::format("operations[{}]", plan.steps.size())}, dictionary, plan);
  }
  return plan;
}

}  // namespace roost::cli
