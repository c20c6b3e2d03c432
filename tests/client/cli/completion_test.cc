#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "client/cli/completion/candidates.h"
#include "client/cli/program.h"
#include "client/cli/shell/tab.h"

namespace roost::cli {
namespace {

Words made_up_names(Operand::Names kind, const Arguments& flags) {
  if (const auto server = flags.find("--server")) return {"on-" + *server};
  if (kind == Operand::Names::kForest) return {"forest"};
  return {"app:carts", "app:users", "bad$(name)"};
}

Completion complete_offline(const Words& words) {
  return find_candidates(all_commands(), words, made_up_names);
}

Words offered(const Words& words) {
  Words found;
  for (const Candidate& each : complete_offline(words).candidates) found.push_back(each.word);
  return found;
}

TEST(Completion, OffersEveryCommandAndFlagOfTheTable) {
  for (const Command& command : all_commands()) {
    Words words = {std::string(command.name)};
    if (command.is_for_forests()) words = {"uf", words.front().substr(3)};
    EXPECT_THAT(offered(words), testing::Contains(words.back()));
    words.emplace_back("--");
    for (const Flag& flag : command.flags)
      EXPECT_THAT(offered(words), testing::Contains(flag.name));
  }
}

TEST(Completion, OffersWhatBelongsInThatPlace) {
  EXPECT_EQ(offered({"--timeout", "1s", "de"}), (Words{"del", "delete-range"}));
  EXPECT_EQ(offered({"help", "uf", "u"}), Words{"union"});
  EXPECT_EQ(offered({"get", "--raw", ""}), (Words{"app:carts", "app:users"}));
  EXPECT_EQ(offered({"join", "app:carts", "app:u"}), Words{"app:users"});
  EXPECT_EQ(offered({"uf", "find", ""}), Words{"forest"});
  EXPECT_EQ(offered({"create", "d", "--engine", "c"}), (Words{"cuckoo", "chaining"}));
  EXPECT_EQ(offered({"create", "d", "--engine=t"}), Words{"--engine=treap"});
  EXPECT_EQ(offered({"completion", "z"}), Words{"zsh"});
}

TEST(Completion, OffersNothingForFreeText) {
  for (const Words& words : {Words{"get", "d", ""},
                             {"get", "d", "k", ""},
                             {"create", ""},
                             {"zebra", ""},
                             {"help", "get", ""},
                             {"get", "d", "--", "--"},
                             {"put", "--ttl", ""},
                             {"get", "--no="}}) {
    EXPECT_EQ(offered(words), Words{}) << testing::PrintToString(words);
    EXPECT_FALSE(complete_offline(words).wants_file);
  }
}

TEST(Completion, AsksTheServerThatTheLineNames) {
  EXPECT_EQ(offered({"--server", "a", "get", ""}), Words{"on-a"});
  EXPECT_EQ(offered({"get", "--server=b", ""}), Words{"on-b"});
}

TEST(Completion, WantsFilesWhereAPathBelongs) {
  EXPECT_TRUE(complete_offline({"import", "d", ""}).wants_file);
  EXPECT_TRUE(complete_offline({"--tls-ca=c"}).wants_file);
}

TEST(Tab, InsertsWhatIsCertainAndOtherwiseLists) {
  const auto press = [](std::string_view typed) { return press_tab({}, typed, complete_offline); };
  EXPECT_EQ(press("get a").inserted, "app:");
  EXPECT_EQ(press("get app:").choices, (Words{"app:carts", "app:users"}));
  EXPECT_EQ(press("roost get 'app:u").inserted, "app:users ");
  EXPECT_EQ(press("roost get 'app:u").erased_bytes, 6U);
  EXPECT_EQ(press("exi").inserted, "exit ");
  EXPECT_EQ(press("get z").inserted, "");
}

TEST(Tab, ListsDownTheColumnsAndNotWithoutEnd) {
  EXPECT_EQ(list_choices(Words{"a", "bbb", "c"}, 10), "a    c\nbbb\n");
  EXPECT_THAT(list_choices(Words(1100, "a"), 80), testing::EndsWith("\nand 1,000 more\n"));
}

}  // namespace
}  // namespace roost::cli
