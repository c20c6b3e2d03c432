#include <gtest/gtest.h>
#include <nghttp2/nghttp2.h>

#include <boost/endian/conversion.hpp>
#include <map>

#include "tests/server/http2/frames.h"

namespace roost::server::http2 {
namespace {

using storage::kMiB;

constexpr std::size_t kWindowBytes = Session::kWindowBytes;

class SessionTest : public testing::Test {
 protected:
  // What the server has sent on one stream.
  struct Heard {
    std::map<std::string, std::string> fields;
    std::string data;
    std::size_t window_added = 0;
    bool is_reset = false;
  };

  SessionTest() {
    nghttp2_hd_inflate_new(&inflater_);
    say(greeting() + frame(kWindow, 0, 0, big_endian(1 << 30)));
  }
  ~SessionTest() override { nghttp2_hd_inflate_del(inflater_); }

  void say(std::string_view bytes) {
    session.receive(bytes);
    const std::string sent = settle(session);
    for (std::string_view rest = sent; !rest.empty();) {
      const auto* const head = reinterpret_cast<const unsigned char*>(rest.begin());
      const std::string_view payload = rest.substr(9, boost::endian::load_big_u24(head));
      Heard& stream = heard[boost::endian::load_big_u32(head + 5)];
      if (head[3] == kData) stream.data += payload;
      if (head[3] == kHeaders) read_fields(payload, stream);
      if (head[3] == kReset) stream.is_reset = true;
      if (head[3] == kWindow) stream.window_added += boost::endian::load_big_u32(head + 9);
      rest.remove_prefix(9 + payload.size());
    }
  }

  void call(std::size_t stream, std::string_view data, std::uint8_t flags = kEndStream) {
    say(start_call(stream) + frame(kData, flags, stream, data));
  }

  // Sends as much of a message of `size` bytes as a stream's first window takes.
  void begin_message(std::size_t stream, std::size_t size) {
    call(stream, big_endian(size, 5) + std::string(kWindowBytes - 5, 'x'), 0);
  }

  static std::string cancel(std::size_t stream) { return frame(kReset, 0, stream, big_endian(8)); }

  Budget budget{16 * kMiB};
  Session session{budget, make_echo};
  std::map<std::size_t, Heard> heard;

 private:
  void read_fields(std::string_view block, Heard& stream) {
    for (int flags = 0; (flags & NGHTTP2_HD_INFLATE_FINAL) == 0;) {
      nghttp2_nv field{};
      const ssize_t used = nghttp2_hd_inflate_hd2(
          inflater_, &field, &flags, reinterpret_cast<const std::uint8_t*>(block.begin()),
          block.size(), 1);
      ASSERT_GE(used, 0);
      block.remove_prefix(static_cast<std::size_t>(used));
      if ((flags & NGHTTP2_HD_INFLATE_EMIT) == 0) continue;
      stream.fields[{field.name, field.name + field.namelen}] = {field.value,
                                                                 field.value + field.valuelen};
    }
    nghttp2_hd_inflate_end_headers(inflater_);
  }

  nghttp2_hd_inflater* inflater_ = nullptr;
};

TEST_F(SessionTest, MessagesMayBeSplitAtAnyByte) {
  const std::string messages = prefixed("first") + prefixed("") + prefixed("third");
  for (std::size_t cut = 0; cut <= messages.size(); ++cut) {
    const std::size_t id = (2 * cut) + 1;
    const std::string bytes = start_call(id) + frame(kData, 0, id, messages.substr(0, cut)) +
                              frame(kData, kEndStream, id, messages.substr(cut));
    for (const char& byte : bytes) say({&byte, 1});
    EXPECT_EQ(heard[id].data, messages);
    EXPECT_EQ(heard[id].fields["grpc-status"], "0");
    EXPECT_FALSE(heard[id].is_reset);
  }
  EXPECT_FALSE(session.has_calls());
}

TEST_F(SessionTest, ABadMessageEndsItsCallAfterTheRepliesBeforeIt) {
  call(1, prefixed("good") + big_endian((8 * kMiB) + 1, 5), 0);
  call(3, prefixed("good") + "\1" + big_endian(0), 0);
  call(5, prefixed("good") + prefixed("cut short").substr(0, 7));
  EXPECT_EQ(heard[1].fields["grpc-status"], "8");
  EXPECT_EQ(heard[3].fields["grpc-status"], "12");
  EXPECT_EQ(heard[5].fields["grpc-status"], "13");
  for (const std::size_t id : {1U, 3U, 5U}) EXPECT_EQ(heard[id].data, prefixed("good"));
  EXPECT_FALSE(session.has_calls());
  EXPECT_FALSE(session.is_over());
}

TEST_F(SessionTest, WhatIsNotGrpcGetsAnErrorOfHttp) {
  say(start_call(1, "GET") + start_call(3, "POST", "text/plain"));
  EXPECT_EQ(heard[1].fields[":status"], "405");
  EXPECT_EQ(heard[3].fields[":status"], "415");
  EXPECT_FALSE(session.has_calls());
}

TEST_F(SessionTest, AnotherProtocolEndsTheSession) {
  Session other(budget, make_echo);
  other.receive("GET / HTTP/1.1\r\nHost: localhost\r\n\r\n");
  EXPECT_TRUE(other.is_over());
}

TEST_F(SessionTest, AStreamThatIsNotReadIsNeitherServedNorLetSendMore) {
  const std::string request = prefixed("large");
  std::string requests;
  while (requests.size() + request.size() <= kWindowBytes) requests += request;
  call(1, requests, 0);
  EXPECT_EQ(heard[1].window_added, 0);
  const std::size_t served =
      (requests.size() - budget.used() - Budget::kExemptBytes) / request.size();
  EXPECT_LE(served, 2);

  say(frame(kWindow, 0, 1, big_endian(3 * Echo::kLargeReply)));
  EXPECT_EQ(heard[1].data.size(), 65'535 + (3 * Echo::kLargeReply));
}

TEST_F(SessionTest, StreamsThatAreNotReadDoNotStopTheOthers) {
  std::string calls;
  for (std::size_t id = 1; id < 41; id += 2) {
    calls += start_call(id) + frame(kData, 0, id, prefixed("large"));
  }
  say(calls + start_call(41) + frame(kData, kEndStream, 41, prefixed("small")));
  EXPECT_EQ(heard[41].data, prefixed("small"));
}

TEST_F(SessionTest, ACallGoesOnWhenTheOnlyStreamThatWasBeingReadIsCancelled) {
  for (std::size_t id = 1; id < 41; id += 2) call(id, prefixed("large"), 0);
  session.receive(frame(kWindow, 0, 1, big_endian(kMiB)) + start_call(41) +
                  frame(kData, kEndStream, 41, prefixed("small")));
  session.run();
  say(cancel(1));
  EXPECT_EQ(heard[41].data, prefixed("small"));
}

TEST_F(SessionTest, CallsWaitForASocketThatIsNotReadAndGoOnWhenOthersAreCancelled) {
  std::size_t answered = 0;
  struct Counted final : Responder {
    Counted(Stream& served, std::size_t& counter) : stream(served), count(counter) {}
    std::optional<Ending> advance() override {
      const std::optional<Ending> ending = echo.advance();
      if (!stream.message().empty() && !std::exchange(is_counted, true)) ++count;
      return ending;
    }
    Stream& stream;
    std::size_t& count;
    Echo echo{stream};
    bool is_counted = false;
  };
  Session unread(budget,
                 [&](Stream& stream) { return std::make_unique<Counted>(stream, answered); });
  const auto receive = [&](std::string bytes, std::size_t first_call, std::size_t calls) {
    for (std::size_t id = first_call; calls-- > 0; id += 2) {
      bytes += start_call(id) + frame(kData, 0, id, prefixed("large"));
    }
    unread.receive(bytes);
    while (unread.has_work()) unread.run();
  };

  receive(greeting(), 1, 18);
  EXPECT_EQ(answered, 16);
  receive(cancel(1) + cancel(3) + cancel(5), 37, 1);
  EXPECT_EQ(answered, 19);
}

TEST_F(SessionTest, LargeMessagesTakeTurns) {
  for (std::size_t id = 1; id <= 17; id += 2) begin_message(id, 3 * kMiB);
  EXPECT_GT(heard[15].window_added, 0);
  EXPECT_EQ(heard[17].window_added, 0);
  call(19, prefixed("small"));
  EXPECT_EQ(heard[19].data, prefixed("small"));

  say(cancel(1));
  EXPECT_GT(heard[17].window_added, 0);
}

TEST_F(SessionTest, TurnsGoToLargeMessagesInTheOrderInWhichTheyBegan) {
  const auto finish_and_begin_again = [&](std::size_t id) {
    say(frame(kData, 0, id, "xxxxx"));
    say(frame(kData, 0, id, big_endian(kWindowBytes, 5)));
  };
  for (std::size_t id = 1; id <= 27; id += 2) begin_message(id, kWindowBytes);
  say(cancel(19));  // It leaves the line without a turn, and so frees none.

  // A stream that has had its turn goes to the end of the line.
  for (std::size_t done = 1; const std::size_t next : {17U, 21U, 23U, 25U, 27U}) {
    EXPECT_EQ(heard[next].window_added, 0) << next;
    finish_and_begin_again(std::exchange(done, done + 2));
    EXPECT_GT(heard[next].window_added, 0) << next;
  }
}

TEST_F(SessionTest, TheBudgetRefusesLargeRequestsOnlyAndIsGivenBack) {
  for (std::size_t id = 1; id <= 33; id += 2) begin_message(id, 3 * kMiB);
  EXPECT_FALSE(heard[31].fields.contains("grpc-status"));
  EXPECT_EQ(heard[33].fields["grpc-status"], "8");

  Session other(budget, make_echo);
  const std::string request(100'000, 'y');
  other.receive(greeting() + start_call(1) + frame(kData, kEndStream, 1, prefixed(request)));
  EXPECT_NE(settle(other).find(request.substr(0, 1000)), std::string::npos);

  session.abandon();
  settle(session);
  EXPECT_EQ(budget.used(), 0);
}

TEST_F(SessionTest, ManyCancellationsDoNotCostTheConnection) {
  for (std::size_t id = 1; id < 6000; id += 2) say(start_call(id) + cancel(id));
  call(6001, prefixed("still here"));
  EXPECT_EQ(heard[6001].data, prefixed("still here"));
}

TEST_F(SessionTest, CancellingACallThatNeverBeganHarmsNoOther) {
  for (std::size_t step = 1, id = 1; step < 300; ++step, id += 10) {
    const std::string lookalike = prefixed(cancel(id + 100));
    const std::string bytes = start_call(id) + cancel(id + 2) + cancel(id + 4) +
                              start_call(id + 6) + cancel(id + 6) +
                              frame(kData, kEndStream, id, lookalike) + cancel(id + 8);
    for (std::size_t at = 0; at < bytes.size(); at += step) say(bytes.substr(at, step));
    ASSERT_EQ(heard[id].data, lookalike) << step;
    ASSERT_FALSE(session.has_calls()) << step;
  }
}

TEST_F(SessionTest, CancelledCallsThatStillWorkAreBounded) {
  struct Endless final : Responder {
    std::optional<Ending> advance() override { return std::nullopt; }
  };
  std::size_t begun = 0;
  Session busy(budget, [&](Stream& /*stream*/) {
    ++begun;
    return std::make_unique<Endless>();
  });
  busy.receive(greeting());
  for (std::size_t id = 1; id < 2000; id += 2) {
    busy.receive(start_call(id));
    settle(busy);
    busy.receive(cancel(id));
  }
  EXPECT_EQ(begun, 2 * Session::kMaxCalls);
}

TEST_F(SessionTest, GoingAwayFinishesWhatHasBegunAndBeginsNothing) {
  call(1, prefixed("before"), 0);
  session.go_away();
  say("");
  call(3, prefixed("too late"));
  EXPECT_FALSE(session.is_over());
  say(frame(kData, kEndStream, 1, prefixed("after")));
  EXPECT_EQ(heard[1].data, prefixed("before") + prefixed("after"));
  EXPECT_EQ(heard[3].data, "");
  EXPECT_TRUE(session.is_over());
}

}  // namespace
}  // namespace roost::server::http2
