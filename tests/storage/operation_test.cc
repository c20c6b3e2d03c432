// The edges of operations, batches, transactions and scans.

#include <limits>

#include "tests/storage/harness.h"

namespace roost::storage {
namespace {

class Operations : public EngineTest {
 protected:
  Operations() { create("e", {EngineKind::kChaining}); }

  Answer increment(std::string_view key, std::int64_t delta) {
    return run({.action = Action::kIncrement, .dictionary = "d", .key = key, .delta = delta});
  }
};

TEST_P(Operations, TheLargestKeyAndValueFitAndOneByteMoreDoesNot) {
  const std::string key(kMaxKeyBytes, 'k');
  const std::string value(kMaxValueBytes, 'v');
  put("d", key, value);
  EXPECT_EQ(run({Action::kPut, "d", key + "k"}).refusal, Reason::kKeyTooLarge);
  EXPECT_EQ(run({Action::kPut, "d", key, value + "v"}).refusal, Reason::kValueTooLarge);
  EXPECT_TRUE(contents("d") == (Contents{{key, value}}));
}

TEST_P(Operations, IncrementRefusesOverflowInBothDirections) {
  using Limits = std::numeric_limits<std::int64_t>;
  EXPECT_EQ(increment("high", Limits::max()).number, Limits::max());
  EXPECT_EQ(increment("high", 1).refusal, Reason::kIntegerOverflow);
  EXPECT_EQ(increment("low", Limits::min()).number, Limits::min());
  EXPECT_EQ(increment("low", -1).refusal, Reason::kIntegerOverflow);
  EXPECT_EQ(contents("d"),
            (Contents{{"high", "9223372036854775807"}, {"low", "-9223372036854775808"}}));
}

TEST_P(Operations, IncrementRefusesAllButPlainIntegers) {
  for (const char* value :
       {"", " 1", "1 ", "+1", "01", "-0", "1.0", "1e3", "x", "9223372036854775808"}) {
    put("d", "k", value);
    EXPECT_EQ(increment("k", 1).refusal, Reason::kNotAnInteger) << value;
    EXPECT_EQ(get("d", "k"), value);
  }
}

TEST_P(Operations, AnExpiryOutOfRangeIsRefused) {
  for (const std::int64_t ms : {std::int64_t{0}, std::int64_t{-1}, kMaxMilliseconds + 1}) {
    for (const Expiry::Kind kind : {Expiry::kAfter, Expiry::kAt}) {
      EXPECT_EQ(run({Action::kPut, "d", "k", "v", {}, {kind, ms}}).refusal,
                Reason::kInvalidRequest);
    }
  }
}

TEST_P(Operations, AKeySeenToExpireDoesNotReturnWhenTheClockGoesBack) {
  put("d", "k", "v", {Expiry::kAfter, 10});
  clock->advance(10ms);
  EXPECT_EQ(get("d", "k"), std::nullopt);
  clock->advance(-5ms);
  EXPECT_EQ(get("d", "k"), std::nullopt);
  EXPECT_EQ(transact({}, {{"d", "k", {Condition::kAbsent}}})->kind, Verdict::kApplied);
}

TEST_P(Operations, ABatchGoesOnPastARefusalAndAcrossDictionaries) {
  const std::vector<Answer> answers = run(std::vector<Operation>{
      {Action::kPut, "d", "k", "1"},
      {Action::kPut, "missing", "k", "2"},
      {Action::kPut, "bad name", "k", "2"},
      {Action::kPut, "e", "k", "3"},
      {Action::kGet, "d", "k"},
  });
  EXPECT_EQ(answers[1].refusal, Reason::kNameNotFound);
  EXPECT_EQ(answers[2].refusal, Reason::kInvalidName);
  EXPECT_EQ(answers[4].value, "1");
  EXPECT_EQ(get("e", "k"), "3");
}

TEST_P(Operations, ABatchStopsWhenItsReplyIsFullAndRunsNothingAfter) {
  put("d", "large", std::string(10'000, 'v'));
  const std::vector<Operation> operations{{Action::kGet, "d", "large"},
                                          {Action::kPut, "d", "before"},
                                          {Action::kGet, "d", "large"},
                                          {Action::kPut, "e", "after"}};
  Answers answers;
  EXPECT_EQ(database.execute(operations, answers, Allowance(15'000), fence), 2);
  EXPECT_EQ(answers.all.size(), 2);
  EXPECT_EQ(get("d", "before"), "");
  EXPECT_EQ(get("e", "after"), std::nullopt);
}

TEST_P(Operations, ATransactionThatFailsInAnyWayChangesNothing) {
  put("d", "text", "abc");
  put("d", "large", std::string(10'000, 'v'));
  const Operation write{Action::kPut, "e", "new", "v"};

  const auto check = transact(
      {write}, {{"d", "text", {Condition::kPresent}}, {"d", "text", {Condition::kValue, "other"}}});
  EXPECT_EQ(check->kind, Verdict::kCheckFailed);
  EXPECT_EQ(check->index, 1);
  const auto own = transact({write, {Action::kPut, "e", "new", "w", {Condition::kAbsent}}});
  EXPECT_EQ(own->kind, Verdict::kOperationFailed);
  EXPECT_EQ(own->index, 1);
  EXPECT_EQ(refusal(transact({write, {Action::kIncrement, "d", "text"}})), Reason::kNotAnInteger);
  EXPECT_EQ(refusal(transact({write, {Action::kGet, "missing", "k"}})), Reason::kNameNotFound);
  Answers answers;
  const std::vector<Operation> reads_much{write, {Action::kGet, "d", "large"}};
  EXPECT_EQ(refusal(database.transact({}, reads_much, answers, Allowance(5000), fence)),
            Reason::kReplyTooLarge);

  EXPECT_EQ(summary("e").count, 0);
}

TEST_P(Operations, ATransactionCannotMultiplyItsWritesWithoutBound) {
  put("d", "large", std::string(kMaxValueBytes, 'v'));
  const std::vector<Operation> copies(20, {Action::kExpire, "d", "large"});
  EXPECT_EQ(refusal(transact(copies)), Reason::kTooManyOperations);
}

TEST_P(Operations, ATransactionMayClaimAWholeDictionary) {
  put("d", "pointer", "target");
  {
    Result<Transaction> transaction = database.begin(std::array{Claim{"d"}}, fence);
    const std::string key(transaction->find("d", "pointer")->value);
    must(transaction->perform({Action::kPut, "d", key, "reached"}));
    must(transaction->commit());
  }
  EXPECT_EQ(get("d", "target"), "reached");
}

TEST_P(Operations, AScanFiltersByPrefixAndCanLeaveValuesOut) {
  for (const char* key : {"a", "ab", "abc", "b"}) put("d", key, "v");
  EXPECT_EQ(contents("d", {.prefix = "ab"}), (Contents{{"ab", "v"}, {"abc", "v"}}));
  EXPECT_EQ(contents("d", {.prefix = "b", .keys_only = true}), (Contents{{"b", ""}}));
}

TEST_P(Operations, APageEndsEarlyWhenItsBytesRunOut) {
  fill("d", 0, 50, std::string(1000, 'v'));
  Contents page;
  EXPECT_NE(scan_page("d", "", {.allowance = Allowance(3500)}, page), "");
  EXPECT_EQ(page.size(), 3);
  EXPECT_EQ(contents("d", {.allowance = Allowance(3500)}).size(), 50);
}

TEST_P(Operations, APageTokenSurvivesARenameButNotAReplacement) {
  fill("d", 0, 10);
  Contents seen;
  const std::string token = scan_page("d", "", {.most_entries = 4}, seen);
  must(database.rename("d", "f", fence));
  EXPECT_EQ(scan_page("f", token, {}, seen), "");
  EXPECT_EQ(seen.size(), 10);

  create("d");
  const auto ignore = [](const Entry& /*entry*/) {};
  EXPECT_EQ(refusal(database.scan("d", token, {}, ignore, fence)), Reason::kStalePageToken);
  EXPECT_EQ(refusal(database.scan("d", "junk", {}, ignore, fence)), Reason::kInvalidRequest);
}

INSTANTIATE_TEST_SUITE_P(, Operations, testing::ValuesIn(every_engine()), configuration_name);

TEST(Quote, KeepsPrintableTextAndEscapesTheRest) {
  EXPECT_EQ(quote("Zürich 東京"), "\"Zürich 東京\"");
  EXPECT_EQ(quote("a\"b\\\n\x1b[2J"), R"("a\"b\\\x0a\x1b[2J")");
  EXPECT_EQ(quote("\xff\xc2\x9b\xc0\xaf\xed\xa0\x80\xe6"),
            R"("\xff\xc2\x9b\xc0\xaf\xed\xa0\x80\xe6")");
  EXPECT_EQ(quote(std::string(1000, 'k')), '"' + std::string(80, 'k') + "\"... (1000 bytes)");
}

}  // namespace
}  // namespace roost::storage
