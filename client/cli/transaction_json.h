#pragma once

#include <roost/batch.h>

#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace roost::cli {

// A transaction, with what it takes to report its outcomes.
struct TransactionPlan {
  enum class Kind { kGet, kPut, kDel, kIncr, kExpire };
  struct Step {
    Kind kind;
    std::string key;
  };

  Transaction transaction;
  std::vector<std::string> condition_keys;
  std::vector<Step> steps;
  std::set<std::string> dictionaries;
};

// Reads the JSON that `roost txn --help` describes. Throws a UsageError that names the place of any
// field that is unknown, repeated, missing or of the wrong type.
TransactionPlan parse_transaction(std::string_view json);

}  // namespace roost::cli
