#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <sstream>

#include "client/cli/display/histogram.h"
#include "client/cli/display/wrap.h"
#include "client/cli/help.h"
#include "client/cli/program.h"
#include "client/cli/table.h"

namespace roost::cli {
namespace {

TEST(Table, AlignsWideCombiningAndPaintedText) {
  const std::string painted = Palette(true).paint(Tone::kBad, "m");
  Table table;
  for (const std::string& cell : Words{"東京", "e\u0301", "🐓", painted}) table.add({cell, "|"});
  EXPECT_EQ(table.str(), "東京  |\ne\u0301     |\n🐓    |\n" + painted + "     |\n");
}

TEST(Wrap, BreaksBetweenWordsButNotWithinACommand) {
  EXPECT_EQ(wrap("one two three", 2, 9), "one two\n  three");
  EXPECT_EQ(wrap("run `roost list` now", 0, 12), "run\n`roost list`\nnow");
  EXPECT_EQ(wrap("unbreakable ` a", 0, 4), "unbreakable\n` a");
}

TEST(Wrap, JoinsLinesOnlyWithinASentence) {
  EXPECT_EQ(reflow("a b\nc.\nd\n\n  e  f g h", 8), "a b c.\nd\n\n  e  f g\n     h\n");
}

TEST(Help, FitsEightyColumns) {
  const Layout layout{Palette(true), 80};
  std::string pages = program_help(all_commands(), layout) + forest_help(all_commands(), layout);
  for (const Command& command : all_commands()) pages += command_help(command, layout);
  std::istringstream lines(pages);
  for (std::string line; std::getline(lines, line);) EXPECT_LE(painted_width(line), 80U) << line;
}

TEST(ProbeChart, ScalesToTheLongestBarAndShowsRareLengths) {
  const std::vector<std::uint64_t> histogram = {8000, 1999, 0, 1};
  EXPECT_EQ(draw_probe_lengths(histogram, Bars::kAscii, Palette()),
            "PROBES   HITS\n"
            "     1  80.0%  ########################################\n"
            "     2  20.0%  ##########\n"
            "     3   0.0%\n"
            "     4  <0.1%  #\n");
  EXPECT_THAT(draw_probe_lengths(histogram, Bars::kBlocks, Palette()),
              testing::EndsWith("<0.1%  ▏\n"));
  EXPECT_EQ(draw_probe_lengths({}, Bars::kAscii, Palette()), "");
}

TEST(ProbeChart, GroupsLongSearches) {
  const auto chart = [](std::size_t lengths) {
    return draw_probe_lengths(std::vector<std::uint64_t>(lengths, 1), Bars::kAscii, Palette());
  };
  EXPECT_THAT(chart(10), testing::HasSubstr("\n  9-10  20.0%  #"));
  EXPECT_THAT(chart(32), testing::HasSubstr("\n 16-31  50.0%  #"));
  EXPECT_THAT(chart(32), testing::EndsWith("\n   32+   3.1%  ###\n"));
}

}  // namespace
}  // namespace roost::cli
