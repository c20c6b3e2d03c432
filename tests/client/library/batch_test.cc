#include "tests/client/library/fixture.h"

namespace roost {
namespace {

using namespace std::chrono_literals;
using Batches = ServerTest;
using Transactions = ServerTest;

TEST_F(Batches, RunInOrderAndGoOnAfterARefusal) {
  client.create("other");
  Batch batch("d");
  batch.put("k", "text");
  batch.increment("k");
  batch.increment("k", 5).in("other");
  batch.expire("k", Expiry::after(1h));
  batch.get("k");
  batch.erase("k").only_if(Condition::equals("else"));
  batch.erase("k", {.if_value = "text"});
  batch.get("k");

  const Outcomes outcomes = client.run(batch);
  ASSERT_EQ(outcomes.size(), 8);
  EXPECT_TRUE(outcomes[0].applied);
  EXPECT_EQ(outcomes[1].refusal.value().reason, Reason::kNotAnInteger);
  EXPECT_EQ(outcomes[2].number, 5);
  EXPECT_EQ(outcomes[4].value, "text");
  EXPECT_TRUE(outcomes[4].ttl && outcomes[4].expires_at);
  EXPECT_FALSE(outcomes[5].applied);
  EXPECT_TRUE(outcomes[6].applied);
  EXPECT_FALSE(outcomes[7].found);
}

TEST_F(Batches, KeepNothingOfTheirLastUse) {
  Batch batch("d");
  Outcomes outcomes;
  batch.put("k", "a", {.condition = Condition::present(), .expiry = Expiry::after(1h)}).in("none");
  batch.get("k");
  client.run(batch, outcomes);
  ASSERT_TRUE(outcomes[0].refusal);

  batch.clear();
  batch.put("k", "b");
  client.run(batch, outcomes);
  ASSERT_EQ(outcomes.size(), 1);
  EXPECT_FALSE(outcomes[0].refusal);
  EXPECT_FALSE(client.get("d", "k").value().ttl);

  batch.clear();
  client.run(batch, outcomes);
  EXPECT_TRUE(outcomes.empty());
}

TEST_F(Batches, RunEachOperationOnceWhenAnswersOverflowAReply) {
  const std::string large(3 * kMebibyte, 'v');
  client.put("d", "large", large);
  Batch batch("d");
  for (int i = 0; i < 4; ++i) {
    batch.increment("n");
    batch.get("large");
  }
  const Outcomes outcomes = client.run(batch);
  ASSERT_EQ(outcomes.size(), 8);
  for (std::size_t i = 0; i < 4; ++i) {
    EXPECT_EQ(outcomes[2 * i].number, i + 1);
    EXPECT_TRUE(outcomes[2 * i + 1].value == large);
  }
  EXPECT_EQ(value_of("n"), "4");
}

TEST_F(Transactions, ApplyAcrossDictionaries) {
  client.create("other");
  client.put("other", "open", "yes");
  Transaction transfer("d");
  transfer.require("open", Condition::equals("yes"), "other");
  transfer.increment("balance", -3);
  transfer.increment("balance", 3).in("other");

  const TransactResult result = client.transact(transfer);
  ASSERT_TRUE(result.applied);
  EXPECT_EQ(result.outcomes[0].number, -3);
  EXPECT_EQ(value_of("balance", "other"), "3");
}

TEST_F(Transactions, SayWhichConditionStoppedThem) {
  Transaction transaction("d");
  transaction.require("k", Condition::absent());
  transaction.require("k", Condition::present());
  transaction.put("k", "v");
  TransactResult result = client.transact(transaction);
  EXPECT_FALSE(result.applied);
  EXPECT_EQ(result.failed_condition, 1);
  EXPECT_FALSE(result.failed_operation);

  transaction.clear();
  transaction.put("k", "v", {.condition = Condition::present()});
  result = client.transact(transaction);
  EXPECT_FALSE(result.failed_condition);
  EXPECT_EQ(result.failed_operation, 0);
  EXPECT_EQ(value_of("k"), "(absent)");
}

TEST_F(Transactions, ThrowTheRefusalOfAnyOperation) {
  Transaction transaction("d");
  transaction.put("k", "text");
  transaction.increment("k");
  EXPECT_TRUE(is_refused(Reason::kNotAnInteger, [&] { return client.transact(transaction); }));
  EXPECT_EQ(value_of("k"), "(absent)");
}

}  // namespace
}  // namespace roost
