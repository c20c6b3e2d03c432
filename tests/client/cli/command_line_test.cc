#include "client/cli/command_line.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <iterator>
#include <sstream>

#include "client/cli/program.h"
#include "client/cli/suggestion.h"

namespace roost::cli {
namespace {

using testing::HasSubstr;
using testing::Not;

Invocation parse(const Words& words) {
  Invocation invocation;
  parse_command_line(all_commands(), words, invocation);
  return invocation;
}

Words keys(const Words& words) {
  const Invocation invocation = parse(words);
  const auto all = invocation.arguments.all("KEY");
  return {all.begin(), all.end()};
}

std::string mistake(const Words& words) {
  try {
    parse(words);
  } catch (const UsageError& error) {
    return error.what();
  }
  return "accepted";
}

TEST(CommandLine, TakesGlobalFlagsAnywhereAndTheLastOneWins) {
  const auto [command, arguments, for_forests] =
      parse({"--server", "list", "--timeout=1s", "count", "--json", "d", "--timeout", "2s"});
  EXPECT_EQ(command->name, "count");
  EXPECT_EQ(arguments["NAME"], "d");
  EXPECT_EQ(arguments.find("--server"), "list");
  EXPECT_EQ(arguments.find("--timeout"), "2s");
  EXPECT_TRUE(arguments.has("--json"));
}

TEST(CommandLine, PassesOperandsOnUntouched) {
  for (const char* const key : {"", "-", "-5", "-x", "-hello", "[a,b]", "[]", "++", "list", "help",
                                "{}", "a=b", "\"q\"", " ", "\xFF"}) {
    EXPECT_EQ(keys({"get", "d", key, "--json", key}), (Words{key, key}));
  }
}

TEST(CommandLine, TakesAllAfterTwoDashesAsOperands) {
  EXPECT_EQ(keys({"del", "d", "a", "--", "--json", "-h", "--", "--if-value="}),
            (Words{"a", "--json", "-h", "--", "--if-value="}));
}

TEST(CommandLine, PassesTheValuesOfFlagsOnUntouched) {
  for (const std::string value : {"", "-x", "--json", "--", "[a,b]", "{}", "a=b"}) {
    EXPECT_EQ(parse({"del", "d", "--if-value", value, "k"}).arguments.find("--if-value"), value);
    EXPECT_EQ(parse({"del", "d", "--if-value=" + value, "k"}).arguments.find("--if-value"), value);
  }
}

TEST(CommandLine, NamesEachMistake) {
  EXPECT_THAT(mistake({"fetch"}), HasSubstr(R"(no command "fetch")"));
  EXPECT_THAT(mistake({"--raw", "get", "d", "k"}), HasSubstr(R"("--raw" is not a global flag)"));
  EXPECT_THAT(mistake({"get", "d"}), HasSubstr("KEY is missing"));
  EXPECT_THAT(mistake({"put", "d", "k", "a", "b"}), HasSubstr(R"("b" is one argument too many)"));
  EXPECT_THAT(mistake({"put", "d", "k", "--ttl"}), HasSubstr("--ttl needs a value"));
  EXPECT_THAT(mistake({"put", "d", "k", "--tll=1s"}), HasSubstr(R"(no flag "--tll=1s")"));
  EXPECT_THAT(mistake({"put", "d", "k", "-json"}), HasSubstr(R"(no flag "-json")"));
  EXPECT_THAT(mistake({"import", "d", "f", "--replace=false"}), HasSubstr("replace"));
}

TEST(CommandLine, GuessesWhatWasMeant) {
  for (const auto& [words, guess] :
       std::vector<std::pair<Words, std::string>>{{{"gte"}, "get"},
                                                  {{"LIST"}, "list"},
                                                  {{"check"}, "checkpoint"},
                                                  {{"set"}, "put"},
                                                  {{"hepl"}, "help"},
                                                  {{"improt"}, "import"},
                                                  {{"union"}, "uf union"},
                                                  {{"uf", "improt"}, "uf import"},
                                                  {{"uf", "drop"}, "drop"},
                                                  {{"uf", "list"}, "list"},
                                                  {{"convert", "d", "treap"}, "--engine treap"},
                                                  {{"uf", "set"}, "uf sets"},
                                                  {{"--sever", "a", "ping"}, "--server"},
                                                  {{"get", "d", "k", "-json"}, "--json"},
                                                  {{"range", "d", "--limt=1"}, "--limit"}}) {
    EXPECT_THAT(mistake(words), HasSubstr("Did you mean \"" + guess + "\"?"));
  }
  for (const Words& words : {Words{"zebra"}, {""}, {"uf", "x"}, {"get", "d", "k", "--x"}}) {
    EXPECT_THAT(mistake(words), Not(HasSubstr("Did you mean")));
  }
}

TEST(Suggestion, GivesAtMostThreeOfTheNearest) {
  const std::vector<std::string_view> names = {"user", "users-1", "users-2", "users-3", "users-4"};
  EXPECT_THAT(nearest("users-9", names), testing::ElementsAre("users-1", "users-2", "users-3"));
  EXPECT_THAT(nearest("usesr-4", names), testing::ElementsAre("users-4"));
  EXPECT_THAT(nearest(std::string(100'000, 'u'), names), testing::IsEmpty());
}

TEST(CommandLine, AcceptsTheExampleOfEveryCommand) {
  for (const Command& command : all_commands()) {
    std::istringstream example(
        std::string(command.example.substr(0, command.example.find_first_of("<>"))));
    Words words(std::istream_iterator<std::string>(example), {});
    ASSERT_FALSE(words.empty()) << command.name;
    words.erase(words.begin());
    EXPECT_EQ(parse(words).command, &command) << command.name;
  }
}

}  // namespace
}  // namespace roost::cli
