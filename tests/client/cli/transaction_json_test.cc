#include "client/cli/transaction_json.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "client/cli/failure.h"

namespace roost::cli {
namespace {

using testing::HasSubstr;

std::string json_mistake(const std::string& json) {
  try {
    parse_transaction(json);
  } catch (const UsageError& error) {
    return error.what();
  }
  return "accepted";
}

TEST(TransactionJson, RefusesAnythingButTheDocumentedObject) {
  EXPECT_THAT(json_mistake(""), HasSubstr("not one JSON object"));
  EXPECT_THAT(json_mistake("{} {}"), HasSubstr("not one JSON object"));
  EXPECT_THAT(json_mistake("[]"), HasSubstr("must be an object"));
  EXPECT_THAT(json_mistake("{}"), HasSubstr(R"("operations" is missing)"));
  EXPECT_THAT(json_mistake(R"({"condition":[],"operations":[]})"),
              HasSubstr(R"(no field "condition")"));
  EXPECT_THAT(json_mistake(R"({"operations":[{"op":"get","key":"k"}]})"), HasSubstr("dictionary"));
  EXPECT_THAT(json_mistake(R"({"dictionary":"d","conditions":[{"key":"k"}],"operations":[]})"),
              HasSubstr("conditions[0]: give one of"));
}

TEST(TransactionJson, NamesTheOperationAndTheFieldThatIsWrong) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {R"("op":"set","key":"k")", R"("op" must be get, put, del, incr or expire)"},
      {R"("op":"get")", R"("key" is missing)"},
      {R"("op":"put","key":"k")", R"("value" is missing)"},
      {R"("op":"put","key":"k","value":5)", R"("value" must be a string)"},
      {R"("op":"put","key":"k","value":"","ttl":5)", R"(there is no field "ttl")"},
      {R"("op":"put","key":"k","value":"","ttl_ms":5,"keep_expiry":true)", "give only one of"},
      {R"("op":"get","key":"k","value":"v")", R"(there is no field "value")"},
      {R"("op":"get","key":"k","if_present":true)", R"(there is no field "if_present")"},
      {R"("op":"get","key":"k","key":"l")", R"("key" is given twice)"},
      {R"("op":"get","key":"k","key_base64":"aw==")", R"(give "key" or "key_base64")"},
      {R"("op":"get","key_base64":"aw")", R"("key_base64" is not padded)"},
      {R"("op":"incr","key":"k","delta":1.5)", R"("delta" must be a whole number)"},
      {R"("op":"incr","key":"k","delta":9223372036854775808)", R"("delta" must be a whole number)"},
      {R"("op":"del","key":"k","if_absent":false)", R"("if_absent" must be true)"},
      {R"("op":"del","key":"k","if_present":true,"if_value":"")", "give only one of"},
  };
  for (const auto& [fields, cause] : cases) {
    EXPECT_THAT(
        json_mistake(R"({"dictionary":"d","operations":[{"op":"get","key":""},{)" + fields + "}]}"),
        HasSubstr("operations[1]: " + cause));
  }
}

}  // namespace
}  // namespace roost::cli
