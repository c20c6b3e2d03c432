#include "tests/client/library/fixture.h"

namespace roost {
namespace {

using namespace std::chrono_literals;

struct Pipelines : ServerTest {
  Pipeline pipeline = client.pipeline();
  Batch batch{"d"};
  Outcomes outcomes;
};

TEST_F(Pipelines, AnswerInOrder) {
  batch.increment("n");
  for (int i = 0; i < 100; ++i) pipeline.send(batch);
  EXPECT_EQ(pipeline.in_flight(), 100);
  for (int i = 1; i <= 100; ++i) {
    pipeline.receive(outcomes);
    EXPECT_EQ(outcomes[0].number, i);
  }
  EXPECT_THROW(pipeline.receive(outcomes), std::logic_error);
}

TEST_F(Pipelines, JoinRepliesThatWereSplit) {
  const std::string large(3 * kMebibyte, 'v');
  client.put("d", "large", large);
  for (int i = 0; i < 3; ++i) batch.get("large");
  pipeline.send(batch);
  pipeline.send(Batch());

  pipeline.receive(outcomes);
  ASSERT_EQ(outcomes.size(), 3);
  for (const Outcome& outcome : outcomes) EXPECT_TRUE(outcome.value == large);
  pipeline.receive(outcomes);
  EXPECT_TRUE(outcomes.empty());
}

TEST_F(Pipelines, DoNotDeadlockWhenBothDirectionsAreFull) {
  // 128 MiB each way is more than the sockets and HTTP/2's windows hold.
  batch.put("k", std::string(2 * kMebibyte, 'v'));
  batch.get("k");
  for (int i = 0; i < 64; ++i) pipeline.send(batch);
  while (pipeline.in_flight() > 0) {
    pipeline.receive(outcomes);
    EXPECT_EQ(outcomes[1].value.size(), 2 * kMebibyte);
  }
}

TEST_F(Pipelines, SurviveABatchThatIsTooLargeToSend) {
  for (int i = 0; i < 3; ++i) batch.put("k", std::string(3 * kMebibyte, 'v'));
  EXPECT_TRUE(is_refused(Reason::kInvalidRequest, [&] { pipeline.send(batch); }, "8 MiB"));
  batch.clear();
  batch.get("k");
  pipeline.send(batch);
  pipeline.receive(outcomes);
  EXPECT_FALSE(outcomes[0].found);
}

TEST_F(Pipelines, GiveEarlierAnswersBeforeARefusal) {
  batch.increment("n");
  pipeline.send(batch);
  while (batch.size() <= 65'536) batch.get("");
  const auto overdo = [&] {
    for (int i = 0; i < 1000; ++i) pipeline.send(batch);
  };
  EXPECT_TRUE(is_refused(Reason::kTooManyOperations, overdo));
  pipeline.receive(outcomes);
  EXPECT_EQ(outcomes[0].number, 1);
  EXPECT_TRUE(is_refused(Reason::kTooManyOperations, [&] { pipeline.send(Batch()); }));
}

TEST_F(Pipelines, OutliveTheirClient) {
  pipeline = Client({.server = server.address()}).pipeline();
  batch.increment("n");
  pipeline.send(batch);
  pipeline.receive(outcomes);
  EXPECT_EQ(outcomes[0].number, 1);
}

TEST_F(Pipelines, TimeOutAndStayFailed) {
  pipeline = client.pipeline({.timeout = 50ms});
  server.pause();
  const auto round_trip = [&] {
    pipeline.send(batch);
    pipeline.receive(outcomes);
  };
  EXPECT_TRUE(is_unanswered(round_trip, "timed out after 50 ms"));
  server.resume();
  EXPECT_TRUE(is_unanswered(round_trip, "timed out after 50 ms"));
}

TEST_F(Pipelines, ReportALostServerAsNoAnswer) {
  server.pause();
  pipeline.send(batch);
  server.kill();
  EXPECT_TRUE(is_unanswered([&] { pipeline.receive(outcomes); }));
}

}  // namespace
}  // namespace roost
