#include "client/cli/help.h"

#include <fmt/core.h>

#include <algorithm>

#include "client/cli/command_line.h"
#include "client/cli/display/wrap.h"
#include "client/cli/table.h"

namespace roost::cli {
namespace {

std::string synopsis(const Command& command) {
  std::string text(command.name);
  for (const Operand& operand : command.operands) {
    text += operand.count == Operand::Count::kOptional ? fmt::format(" [{}]", operand.name)
                                                       : fmt::format(" {}", operand.name);
    if (operand.count == Operand::Count::kOneOrMore) text += "...";
  }
  return text;
}

// A page of help, written from top to bottom.
class HelpPage {
 public:
  HelpPage(const Layout& layout, std::string_view summary, std::string_view usage)
      : palette_(layout.palette),
        width_(std::clamp<std::size_t>(layout.columns.value_or(100), 60, 100)),
        text_(fmt::format("{}\n{} {}\n", reflow(summary, width_),
                          palette_.paint(Tone::kHeading, "Usage:"), usage)) {}

  void add_prose(std::string_view prose) {
    if (!prose.empty()) text_ += '\n' + reflow(prose, width_);
  }

  // Not wrapped, so that it can be pasted.
  void add_example(std::string_view example) {
    add_heading("Example");
    text_ += fmt::format("  {}\n", example);
  }

  // Rows wait for end_section().
  void add_row(std::string_view term, std::string_view meaning) {
    rows_.add({palette_.paint(Tone::kAccent, term), std::string(meaning)});
  }

  void end_section(std::string_view title) {
    if (rows_.empty()) return;
    add_heading(title);
    text_ += rows_.str("  ", width_);
    rows_ = Table();
  }

  void add_flags(std::string_view title, std::span<const Flag> flags) {
    for (const Flag& flag : flags) {
      add_row(fmt::format("{}{}{}", flag.name, flag.value.empty() ? "" : " ", flag.value),
              flag.help);
    }
    end_section(title);
  }

  const std::string& str() const { return text_; }

 private:
  void add_heading(std::string_view title) {
    text_ += fmt::format("\n{}\n", palette_.paint(Tone::kHeading, fmt::format("{}:", title)));
  }

  Palette palette_;
  std::size_t width_;
  std::string text_;
  Table rows_;
};

}  // namespace

std::string usage(const Command& command) {
  return fmt::format("roost {}{}", synopsis(command), command.flags.empty() ? "" : " [FLAGS]");
}

std::string command_help(const Command& command, const Layout& layout) {
  HelpPage page(layout, fmt::format("{}.", command.summary), usage(command));
  for (const Operand& operand : command.operands) page.add_row(operand.name, operand.help);
  page.end_section("Arguments");
  page.add_flags("Flags", command.flags);
  page.add_prose(command.details);
  page.add_example(command.example);
  page.add_prose("`roost --help` lists the global flags, such as --server, --json and --timeout.");
  return page.str();
}

std::string forest_help(std::span<const Command> commands, const Layout& layout) {
  HelpPage page(layout, "Union-find forests, which keep elements in disjoint sets.",
                "roost uf COMMAND [ARGUMENTS] [FLAGS]");
  for (const Command& command : commands) {
    if (command.is_for_forests()) page.add_row(synopsis(command), command.summary);
  }
  page.end_section("Commands");
  page.add_example(R"(roost uf create customers
  roost uf union customers crm:17 ada@example.com
  roost uf find customers ada@example.com)");
  page.add_prose(
      "list, stats, count, rename and drop work on forests too.\n"
      "Run `roost uf COMMAND --help` for a command's flags.");
  return page.str();
}

std::string program_help(std::span<const Command> commands, const Layout& layout) {
  HelpPage page(layout, "Roost is a key-value server in which you choose the data structure.",
                "roost COMMAND [ARGUMENTS] [FLAGS]");
  std::string_view section;
  for (const Command& command : commands) {
    if (command.section != section) page.end_section(section);
    section = command.section;
    page.add_row(synopsis(command), command.summary);
  }
  page.end_section(section);
  page.add_flags("Global flags", global_flags());
  page.add_row("0", "Done");
  page.add_row("1", "The answer is no");
  page.add_row("2", "Bad usage or a bad file");
  page.add_row("3", "The server is unreachable: nothing was sent");
  page.add_row("4", "The server refused");
  page.add_row("5", "No answer came: a write may or may not have happened");
  page.end_section("Exit codes");
  page.add_example(R"(roost create cities
  roost put cities 2657896 Zürich
  roost get cities 2657896)");
  page.add_prose("Run `roost COMMAND --help` for a command's flags.");
  return page.str();
}

}  // namespace roost::cli
