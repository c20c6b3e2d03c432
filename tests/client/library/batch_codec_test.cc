#include "client/library/batch_codec.h"

#include <google/protobuf/text_format.h>
#include <gtest/gtest.h>

namespace roost::detail {
namespace {

using namespace std::chrono_literals;

template <class T>
T from_text(const std::string& text) {
  T message;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &message));
  return message;
}

v1::BatchRequest parse(std::string_view bytes) {
  v1::BatchRequest request;
  EXPECT_TRUE(request.ParseFromString(std::string(bytes)));
  return request;
}

void expect_request(std::string_view bytes, const std::string& text) {
  EXPECT_EQ(parse(bytes).DebugString(), from_text<v1::BatchRequest>(text).DebugString());
}

TEST(OperationWriter, WritesEveryFieldAsGeneratedCodeReadsIt) {
  OperationWriter writer("d");
  writer.add(v1::OPERATION_KIND_GET, "");
  writer.set_dictionary("other");
  writer.add(v1::OPERATION_KIND_PUT, "k", "v");
  writer.set_condition(Condition::absent());
  writer.set_expiry(Expiry::after(-5ms));
  writer.add(v1::OPERATION_KIND_PUT, "k");
  writer.set_condition(Condition::present());
  writer.set_expiry(Expiry::keep());
  writer.add(v1::OPERATION_KIND_INCREMENT, "n");
  writer.set_delta(-300);
  writer.add(v1::OPERATION_KIND_EXPIRE, "k");
  writer.set_expiry(Expiry::at(Time(7ms)));
  writer.set_condition(Condition::absent());
  writer.set_condition(Condition::equals(""));
  expect_request(writer.bytes(), R"(
    dictionary: "d"
    operations { kind: OPERATION_KIND_GET dictionary: "other" }
    operations { kind: OPERATION_KIND_PUT key: "k" value: "v" if_absent: true ttl_ms: -5 }
    operations { kind: OPERATION_KIND_PUT key: "k" if_present: true keep_expiry: true }
    operations { kind: OPERATION_KIND_INCREMENT key: "n" delta: -300 }
    operations { kind: OPERATION_KIND_EXPIRE key: "k" if_value: "" expires_at_ms: 7 })");
}

TEST(OperationWriter, ARefinementMayLengthenTheLengthOfItsOperation) {
  for (std::size_t size = 0; size < 300; ++size) {
    for (const std::size_t added : {1U, 130U, 20'000U}) {
      const std::string value(size, 'v');
      const std::string expected(added, 'e');
      OperationWriter writer("");
      writer.add(v1::OPERATION_KIND_PUT, "k", value);
      writer.set_condition(Condition::equals(expected));
      writer.add(v1::OPERATION_KIND_GET, "next");
      const v1::BatchRequest request = parse(writer.bytes());
      ASSERT_EQ(request.operations_size(), 2);
      ASSERT_EQ(request.operations(0).value(), value);
      ASSERT_EQ(request.operations(0).if_value(), expected);
    }
  }
}

TEST(OperationWriter, SkippingAndClearingKeepTheDictionary) {
  OperationWriter writer("d");
  writer.add(v1::OPERATION_KIND_GET, "a");
  writer.add(v1::OPERATION_KIND_GET, "b");
  expect_request(writer.bytes_after(1),
                 R"(dictionary: "d" operations { kind: OPERATION_KIND_GET key: "b" })");
  writer.clear();
  expect_request(writer.bytes(), R"(dictionary: "d")");
}

TEST(OutcomeReader, ReadsEveryFieldAsGeneratedCodeWritesIt) {
  const auto response = from_text<v1::BatchResponse>(R"(
    outcomes { found: true value: "v" expires_at_ms: 9 ttl_ms: 0 }
    outcomes { applied: true number: -300 }
    outcomes { error { reason: ERROR_REASON_KEY_TOO_LARGE message: "why" } }
    truncated: true)");
  OutcomeReader reader;
  v1::BatchResponse rest;
  reader.add(response.SerializeAsString(), rest);
  EXPECT_TRUE(rest.truncated());
  reader.add(from_text<v1::BatchResponse>("outcomes {}").SerializeAsString(), rest);
  EXPECT_FALSE(rest.truncated());

  ASSERT_EQ(reader.count(), 4);
  EXPECT_TRUE(reader[0].found && !reader[0].applied && !reader[0].refusal);
  EXPECT_EQ(reader[0].value, "v");
  EXPECT_EQ(reader[0].expires_at, Time(9ms));
  EXPECT_EQ(reader[0].ttl, 0ms);
  EXPECT_TRUE(reader[1].applied && !reader[1].found && !reader[1].ttl && !reader[1].expires_at);
  EXPECT_EQ(reader[1].number, -300);
  EXPECT_EQ(reader[2].refusal.value_or(Refusal()).reason, Reason::kKeyTooLarge);
  EXPECT_EQ(reader[2].refusal.value_or(Refusal()).message, "why");
  EXPECT_FALSE(reader[3].found || reader[3].applied || reader[3].refusal);
}

TEST(OutcomeReader, AMalformedResponseAddsNothing) {
  std::string bytes =
      from_text<v1::BatchResponse>(R"(outcomes {} outcomes { value: "cut" })").SerializeAsString();
  bytes.pop_back();
  OutcomeReader reader;
  v1::BatchResponse rest;
  EXPECT_THROW(reader.add(bytes, rest), Error);
  EXPECT_EQ(reader.count(), 0);
}

}  // namespace
}  // namespace roost::detail
