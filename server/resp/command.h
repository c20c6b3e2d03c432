#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "server/resp/client.h"
#include "server/resp/plan.h"
#include "server/resp/words.h"

namespace roost::server::resp {

class Call;

enum Trait : unsigned {
  kReads = 1,        // It uses the selected dictionary: its keys, or else all of it.
  kWrites = 2,       // Likewise, and may change it.
  kSlow = 4,         // It is not for a serving thread.
  kNeverQueued = 8,  // After MULTI too it runs at once.
  kForAnyone = 16,   // It needs no token.
  kRunsQueue = 32,   // It is as slow as what is queued, and if it is rejected that is discarded.
  kHangsUp = 64,     // Its reply is the connection's last.
};

// All that is known of one command. It has a planner, a handler, both, or else subcommands.
struct Command {
  // Which words are keys. A `last` of -1 is the last word.
  struct Keys {
    int first = 0;
    int last = 0;
    int step = 0;
  };

  bool has(unsigned any_trait) const { return (traits & any_trait) != 0; }
  bool uses_data() const { return has(kReads | kWrites); }
  bool fits(Words words) const {
    return arity < 0 ? std::ssize(words) >= -arity : std::ssize(words) == arity;
  }
  void for_each_key(Words words, auto visit) const {
    const std::size_t last = keys.last < 0 ? words.size() - 1 : static_cast<std::size_t>(keys.last);
    const auto step = static_cast<std::size_t>(keys.step);
    for (auto at = static_cast<std::size_t>(keys.first); step > 0 && at <= last; at += step) {
      visit(words[at]);
    }
  }
  std::size_t key_count(Words words) const {
    std::size_t count = 0;
    for_each_key(words, [&](std::string_view /*key*/) { ++count; });
    return count;
  }

  std::string_view name;  // In lower case. That of a subcommand is like "client|id".
  std::string_view syntax;
  int arity;  // Its number of words, or the negative of their least number.
  unsigned traits = 0;
  Keys keys{};
  // None if these words take more than one operation, which is then left to the handler.
  std::optional<Plan> (*planner)(Words) = nullptr;
  void (*handler)(Call&) = nullptr;
  std::span<const Command> subcommands{};

  // all_commands() sets these.
  std::string_view group{};
  std::size_t method = 0;  // Its place there, and its number in the metrics.
};

inline constexpr Command::Keys kOneKey{1, 1, 1};
inline constexpr Command::Keys kAllKeys{1, -1, 1};

// What Roost tells clients that it is, since they choose their commands by it.
inline constexpr std::string_view kRedisVersion = "7.0.0";

const std::vector<Command>& all_commands();
// Null if there is none.
const Command* find_command(std::string_view name);
const Command* find_subcommand(const Command& parent, std::string_view name);

// The one place where a command meets the client's grant.
storage::Status check_access(const Command& command, const Client& client);

// Each file in commands/ has one of these.
std::span<const Command> connection_commands();
std::span<const Command> dictionary_commands();
std::span<const Command> key_commands();
std::span<const Command> server_commands();
std::span<const Command> string_commands();
std::span<const Command> transaction_commands();

// For the subcommand HELP of any command.
void answer_help(Call& call);

}  // namespace roost::server::resp
