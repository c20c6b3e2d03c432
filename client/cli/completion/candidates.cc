#include "client/cli/completion/candidates.h"

#include <algorithm>
#include <utility>

#include "client/cli/command_line.h"

namespace roost::cli {
namespace {

// Follows an unfinished command line, which parse_command_line() would refuse.
class PartialLine {
 public:
  explicit PartialLine(std::span<const Command> commands) : commands_(commands) {}

  void take(const std::string& word) {
    if (awaited_ != nullptr) {
      given_.add(std::exchange(awaited_, nullptr)->name, word);
    } else if (!past_flags_ && word.starts_with("--")) {
      take_flag(word);
    } else if (command_ != nullptr) {
      ++operands_;
    } else if (word == "help") {
      for_help_ = true;
    } else if (word == kForestGroup && group_.empty()) {
      group_ = word + ' ';
    } else {
      const auto found = std::ranges::find(commands_, group_ + word, &Command::name);
      if (found != commands_.end()) command_ = &*found;
      closed_ = closed_ || for_help_ || command_ == nullptr;
    }
  }

  // May hold candidates that do not start with `word`.
  Completion offer(std::string_view word, const NameSource& names) const {
    if (closed_) return {};
    if (awaited_ != nullptr) return offer_value(*awaited_, "");
    if (!past_flags_ && word.starts_with('-')) {
      const std::size_t equals = word.find('=');
      if (equals == std::string_view::npos) return offer_flags();
      const Flag* const flag = find_flag(word.substr(0, equals));
      return flag != nullptr ? offer_value(*flag, word.substr(0, equals + 1)) : Completion();
    }
    if (command_ == nullptr) return offer_commands();
    if (operands_ < command_->operands.size()) {
      return offer_operand(command_->operands[operands_], names);
    }
    const bool takes_more = !command_->operands.empty() &&
                            command_->operands.back().count == Operand::Count::kOneOrMore;
    return takes_more || past_flags_ ? Completion() : offer_flags();
  }

 private:
  std::span<const Flag> own_flags() const {
    return command_ != nullptr ? std::span(command_->flags) : std::span<const Flag>();
  }

  const Flag* find_flag(std::string_view name) const {
    for (const std::span<const Flag> flags : {own_flags(), global_flags()}) {
      const auto found = std::ranges::find(flags, name, &Flag::name);
      if (found != flags.end()) return &*found;
    }
    return nullptr;
  }

  void take_flag(const std::string& word) {
    past_flags_ = word == "--";
    const std::size_t equals = word.find('=');
    const Flag* const flag = find_flag(word.substr(0, equals));
    if (flag == nullptr) return;
    if (flag->value.empty()) {
      given_.add(flag->name, "true");
    } else if (equals != std::string::npos) {
      given_.add(flag->name, word.substr(equals + 1));
    } else {
      awaited_ = flag;
    }
  }

  Completion offer_commands() const {
    Completion completion;
    for (const Command& command : commands_) {
      if (command.is_for_forests() == group_.empty()) continue;
      completion.candidates.push_back(
          {std::string(command.name.substr(group_.size())), std::string(command.summary)});
    }
    if (!group_.empty()) return completion;
    completion.candidates.push_back({std::string(kForestGroup), "Work on union-find forests"});
    if (!for_help_) completion.candidates.push_back({"help", "Show the help of a command"});
    return completion;
  }

  Completion offer_flags() const {
    Completion completion;
    for (const std::span<const Flag> flags : {own_flags(), global_flags()}) {
      for (const Flag& flag : flags) {
        if (given_.has(flag.name)) continue;
        completion.candidates.push_back({std::string(flag.name), flag.help});
      }
    }
    return completion;
  }

  static Completion offer_value(const Flag& flag, std::string_view before) {
    Completion completion{.wants_file = flag.value == kFileOperandName};
    for (const std::string_view choice : flag.choices) {
      completion.candidates.push_back({std::string(before).append(choice)});
    }
    return completion;
  }

  Completion offer_operand(const Operand& operand, const NameSource& names) const {
    Completion completion = offer_value({.value = operand.name, .choices = operand.choices}, "");
    if (operand.names == Operand::Names::kNothing) return completion;
    for (std::string& name : names(operand.names, given_)) {
      completion.candidates.push_back({std::move(name)});
    }
    return completion;
  }

  std::span<const Command> commands_;
  const Command* command_ = nullptr;
  const Flag* awaited_ = nullptr;  // The flag whose value comes next.
  std::string group_;              // What starts the command's name.
  Arguments given_;
  std::size_t operands_ = 0;
  bool past_flags_ = false;
  bool for_help_ = false;
  bool closed_ = false;  // Nothing can follow.
};

}  // namespace

Completion find_candidates(std::span<const Command> commands, std::span<const std::string> words,
                           const NameSource& names) {
  if (words.empty()) return {};
  PartialLine line(commands);
  for (const std::string& word : words.first(words.size() - 1)) line.take(word);
  Completion completion = line.offer(words.back(), names);

  // Bash inserts a candidate without quoting it, and names come from a server.
  constexpr std::string_view kPlain =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.:-=";
  std::erase_if(completion.candidates, [&](const Candidate& candidate) {
    return !candidate.word.starts_with(words.back()) ||
           candidate.word.find_first_not_of(kPlain) != std::string::npos;
  });
  return completion;
}

}  // namespace roost::cli
