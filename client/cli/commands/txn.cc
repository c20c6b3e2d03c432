#include <fmt/core.h>

#include "client/cli/commands/commands.h"
#include "client/cli/results.h"
#include "client/cli/transaction_json.h"
#include "client/files/escape.h"

namespace roost::cli {
namespace {

// Room for the largest request, 8 MiB, in base64.
constexpr std::size_t kMaxInputBytes = 16 * 1024 * 1024;

constexpr std::string_view kTxnDetails =
    R"(The input is {"dictionary": NAME, "conditions": [...], "operations": [...]}.
A condition has "key" and one test: "if_absent": true, "if_present": true or "if_value".
An operation has "op" and "key". A write may have a test of its own.
  get, del  Nothing more
  put       "value", and perhaps "ttl_ms", "expires_at_ms" or "keep_expiry": true
  incr      "delta" (default: 1)
  expire    "ttl_ms" or "expires_at_ms". With neither, the key stays for good
Each may name its own "dictionary". For bytes that are not UTF-8, use "key_base64",
"value_base64" and "if_value_base64".

The output is always JSON. If a test fails, nothing changes and the exit code is 1.)";

constexpr std::string_view kExample = R"(roost txn <<'END'
{"dictionary": "accounts",
 "conditions": [{"key": "ann", "if_value": "100"}],
 "operations": [{"op": "incr", "key": "ann", "delta": -30},
                {"op": "incr", "key": "bob", "delta": 30}]}
END)";

// The same object that the command of that name prints.
JsonObject step_json(const TransactionPlan::Step& step, const Outcome& outcome) {
  if (step.kind == TransactionPlan::Kind::kGet) return get_json(step.key, outcome);
  if (step.kind == TransactionPlan::Kind::kIncr) return increment_json(step.key, outcome.number);
  return write_json(step.key, {outcome.applied, outcome.found});
}

ExitCode report_failed_test(Context& context, std::string_view kind, std::size_t position,
                            std::string_view key) {
  context.console.write_line(JsonObject()
                                 .boolean("applied", false)
                                 .number(fmt::format("failed_{}", kind), position)
                                 .str());
  if (!context.json) {
    context.console.tell(fmt::format("{}s[{}]: the test of key {} failed. Nothing was changed.",
                                     kind, position, files::in_quotes(key)));
  }
  return ExitCode::kNo;
}

ExitCode txn(const Arguments& arguments, Context& context) {
  const std::string input =
      arguments.has("JSON") ? arguments["JSON"]
                            : context.console.read_input("the transaction as JSON", kMaxInputBytes);
  if (input.size() > kMaxInputBytes) {
    throw Failure(ExitCode::kBadInput, "stdin holds more than 16 MiB.\nSplit the transaction.");
  }
  const TransactionPlan plan = parse_transaction(input);
  context.further_names.assign(plan.dictionaries.begin(), plan.dictionaries.end());
  const TransactResult result = context.client.transact(plan.transaction);

  if (const auto failed = result.failed_condition) {
    return report_failed_test(context, "condition", *failed, plan.condition_keys.at(*failed));
  }
  if (const auto failed = result.failed_operation) {
    return report_failed_test(context, "operation", *failed, plan.steps.at(*failed).key);
  }
  std::vector<JsonObject> results;
  for (const Outcome& outcome : result.outcomes) {
    results.push_back(step_json(plan.steps.at(results.size()), outcome));
  }
  context.console.write_line(JsonObject().boolean("applied", true).array("results", results).str());
  return ExitCode::kDone;
}

}  // namespace

std::vector<Command> txn_commands() {
  return {{.name = "txn",
           .summary = "Apply a JSON transaction, all or nothing",
           .operands = {{"JSON", "The transaction. Without it, stdin", Operand::Count::kOptional}},
           .details = kTxnDetails,
           .example = kExample,
           .writes = true,
           .run = txn}};
}

}  // namespace roost::cli
