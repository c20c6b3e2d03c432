#include "server/resp/session.h"

#include <gtest/gtest.h>

#include "tests/server/resp/transcript.h"

namespace roost::server::resp {
namespace {

// Numbers the changes, and commits none.
class StalledLog final : public storage::Log {
 public:
  storage::Sequence committed() const override { return {}; }
  void when_committed(storage::Sequence /*sequence*/, std::function<void()> /*then*/) override {}
  Status await(storage::Sequence /*sequence*/) override { return {}; }

  storage::Sequence last{};
  std::size_t reservations = 0;

 private:
  Status reserve(std::size_t /*bytes*/) override {
    ++reservations;
    return {};
  }
  void release(std::size_t /*bytes*/) noexcept override {}
  storage::Sequence append(storage::Change /*change*/, std::size_t /*bytes*/) noexcept override {
    return last = last + 1;
  }
};

class SessionTest : public testing::Test {
 protected:
  Parcel answer(std::string_view input) {
    Parcel parcel;
    for (Session::Turn turn{}; turn.next != Session::Next::kRead || !input.empty();) {
      turn = session.serve(input, parcel);
      if (turn.next == Session::Next::kBackground) session.finish_slowly(parcel);
      input.remove_prefix(turn.consumed);
    }
    return parcel;
  }

  StalledLog* const log = new StalledLog;
  storage::Database database{{.background = false}, std::unique_ptr<storage::Log>(log)};
  const Gate gate;
  const Connections connections{1};
  Traffic traffic{"resp", {}, connections};
  Host host{database, gate, traffic};
  Pipeline pipeline;
  Session session{host, pipeline, "test"};
};

TEST_F(SessionTest, EveryCommandThatUsesDataWaitsForTheLastWriteToIt) {
  for (const Command& command : all_commands()) {
    if (!command.uses_data()) continue;
    std::vector<std::string> words(static_cast<std::size_t>(std::abs(command.arity)), "1");
    words[0] = command.name;
    for (const bool is_queued : {false, true}) {
      if (is_queued && command.has(kNeverQueued)) continue;
      answer("UNWATCH\nSET 1 1\n");
      const Parcel parcel =
          answer(is_queued ? "MULTI\n" + encode(words) + "EXEC\n" : encode(words));
      EXPECT_EQ(parcel.fence.sequence(), log->last) << command.name;
      EXPECT_EQ(parcel.bytes.view().find("-ERR"), std::string_view::npos) << command.name;
    }
  }
}

TEST_F(SessionTest, APipelineReachesTheEngineInBatches) {
  answer("SET k 0\n");
  std::string input;
  for (int round = 0; round < 100; ++round) input += "SET k 1\nGET k\nINCR k\nEXPIRE k 9\nDEL k\n";
  log->reservations = 0;
  answer(input);
  EXPECT_LT(log->reservations, 20);  // Each write that runs alone makes one.
}

TEST_F(SessionTest, ATurnEndsAfterBoundedWork) {
  answer(encode({"SET", "large", std::string(2 * kMiB, 'v')}));
  for (const std::string_view request :
       {"GET large\n", "APPEND large v\n", "EXPIRE large 1000\n", "MGET large\n"}) {
    std::string input;
    for (int copies = 0; copies < 100; ++copies) input += request;
    Parcel parcel;
    const Session::Turn turn = session.serve(input, parcel);
    EXPECT_EQ(turn.consumed, request.size()) << request;
    EXPECT_EQ(turn.next, Session::Next::kServe);
  }
}

}  // namespace
}  // namespace roost::server::resp
