#include "client/bench/protocols/resp_reply.h"

#include <gtest/gtest.h>

#include <string>
#include <tuple>
#include <vector>

#include <roost/error.h>

namespace roost::bench {
namespace {

TEST(RespReply, IsTakenOnlyOnceItIsWhole) {
  using enum RespReply::Kind;
  const std::vector<std::tuple<std::string, RespReply::Kind, std::string_view>> cases{
      {"+OK\r\n", kStatus, "OK"}, {"-ERR no\r\n", kError, "ERR no"},
      {":1\r\n", kInteger, "1"},  {"$-1\r\n", kNull, ""},
      {"$0\r\n\r\n", kBulk, ""},  {"$4\r\n\r\n$1\r\n", kBulk, "\r\n$1"}};
  for (const auto& [whole, kind, text] : cases) {
    const std::string stream = whole + "+";
    for (std::size_t size = 0; size <= stream.size(); ++size) {
      std::string_view bytes = std::string_view(stream).substr(0, size);
      const std::optional<RespReply> reply = take_reply(bytes);
      ASSERT_EQ(reply.has_value(), size >= whole.size()) << whole;
      EXPECT_EQ(bytes.size(), reply ? size - whole.size() : size);
      if (reply) {
        EXPECT_EQ(std::tie(reply->kind, reply->text), std::tie(kind, text));
      }
    }
  }
}

TEST(RespReply, RejectsWhatIsMalformedOrTooLarge) {
  for (const std::string& text : std::vector<std::string>{
           "HTTP/1.1", "*1\r\n", "+OK\r\r", "$\r\n", "$-2\r\n", "$1x\r\n", "$1\r\nab\r\n",
           "$8388609\r\n", "$99999999999999999999\r\n", std::string(70'000, '+')}) {
    std::string_view bytes = text;
    EXPECT_THROW(take_reply(bytes), Error) << text.substr(0, 30);
  }
}

}  // namespace
}  // namespace roost::bench
