#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <rapidcheck.h>

#include "server/resp/limits.h"
#include "tests/server/resp/transcript.h"

namespace roost::server::resp {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

constexpr std::size_t kAtOnce = std::string_view::npos;

TEST(ParserTest, AnyRequestsAreReadBackHoweverTheyArrive) {
  EXPECT_TRUE(rc::check([] {
    const auto requests = *rc::gen::scale(
        0.1, rc::gen::container<Transcript>(rc::gen::nonEmpty<std::vector<std::string>>()));
    std::string input;
    for (const auto& words : requests) input += encode(words);
    RC_ASSERT(transcribe(input, *rc::gen::element<std::size_t>(1, 2, 7, kAtOnce)) == requests);
  }));
}

TEST(ParserTest, InlineWordsMayBeQuoted) {
  const std::string input = "\r\n set\tk \"a \\x41\\n\" 'b\\'\\n' c\"\" \"\"\r\nget k\n";
  for (const std::size_t step : {std::size_t{1}, kAtOnce}) {
    EXPECT_EQ(transcribe(input, step),
              (Transcript{{"set", "k", "a A\n", "b'\\n", "c", ""}, {"get", "k"}}));
  }
}

TEST(ParserTest, MalformedInputIsNamedHoweverItArrives) {
  for (const auto& [input, cause] : std::vector<std::pair<std::string, std::string>>{
           {"*\r\n", "invalid multibulk length"},
           {"*1\n", "invalid multibulk length"},
           {"*1048577\r\n", "invalid multibulk length"},
           {"*" + std::string(30, '9'), "invalid multibulk length"},
           {"*1\r\n:1\r\n", "expected '$', got ':'"},
           {"*1\r\n$-0\r\n", "invalid bulk length"},
           {"*1\r\n$536870913\r\n", "invalid bulk length"},
           {"*1\r\n$1\r\nab\r\n", "longer than it declares"},
           {"get \"a\\\"\r\n", "unbalanced quotes"}}) {
    for (const std::size_t step : {std::size_t{1}, kAtOnce}) {
      EXPECT_THAT(transcribe(input, step), ElementsAre(ElementsAre(HasSubstr(cause)))) << input;
    }
  }
}

TEST(ParserTest, ARequestPastALimitIsSkippedAndTheNextIsRead) {
  const std::string largest(storage::kMaxValueBytes, '*');
  for (const auto& [words, cause] : std::vector<std::pair<std::vector<std::string>, std::string>>{
           {{"set", "k", largest + '*', "", "nx"}, "limit is 3 MiB"},
           {{"mset", largest, largest, largest}, "limit of 8 MiB"},
           {std::vector<std::string>(kMaxWords + 1), "limit is 131073"}}) {
    for (const std::size_t step : {std::size_t{999'983}, kAtOnce}) {
      EXPECT_THAT(transcribe(encode(words) + "ping\r\n", step),
                  ElementsAre(ElementsAre(HasSubstr(cause)), ElementsAre("ping")));
    }
  }
}

TEST(ParserTest, WhatIsAtALimitIsRead) {
  const Transcript requests{{"set", "k", std::string(storage::kMaxValueBytes, 'v')},
                            std::vector<std::string>(kMaxWords)};
  EXPECT_TRUE(transcribe(encode(requests[0]) + encode(requests[1]), kAtOnce) == requests);
  const std::string line(kMaxInlineBytes - 1, 'x');
  EXPECT_TRUE(transcribe(line + '\n', kKiB) == Transcript{{line}});
  EXPECT_THAT(transcribe(line + "x\n", kAtOnce), ElementsAre(ElementsAre(HasSubstr("too big"))));
}

// Were it read again from its start each time, this would take hours.
TEST(ParserTest, ALargeRequestThatTricklesInTakesLinearTime) {
  const std::string input = encode(std::vector<std::string>(kMaxWords, "word"));
  Parser parser;
  std::size_t size = 1;
  while (parser.next(std::string_view(input).substr(0, size)).kind == Parsed::kIncomplete) ++size;
  EXPECT_EQ(size, input.size());
  EXPECT_EQ(parser.words().size(), kMaxWords);
}

}  // namespace
}  // namespace roost::server::resp
