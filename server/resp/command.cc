#include "server/resp/command.h"

#include <fmt/format.h>

#include <array>

#include "server/resp/call.h"

namespace roost::server::resp {
namespace {

std::vector<Command> gather_commands() {
  std::vector<Command> all;
  for (const auto& [group, commands] :
       {std::pair{"string", string_commands()}, std::pair{"generic", key_commands()},
        std::pair{"generic", dictionary_commands()},
        std::pair{"transactions", transaction_commands()},
        std::pair{"connection", connection_commands()}, std::pair{"server", server_commands()}}) {
    for (Command command : commands) {
      command.group = group;
      command.method = all.size();
      all.push_back(command);
    }
  }
  // One more method stands for every other request.
  storage::invariant(all.size() < Parcel::kMostMethods, "a parcel can count every command");
  return all;
}

// A hash table that needs no copy of a name in lower case, and reads only three of its letters.
class CommandIndex {
 public:
  CommandIndex() {
    for (const Command& command : all_commands()) {
      std::uint8_t slot = home_of(command.name);
      while (slots_[slot] != nullptr) ++slot;
      slots_[slot] = &command;
    }
  }

  const Command* find(std::string_view name) const {
    if (name.empty()) return nullptr;
    std::uint8_t slot = home_of(name);
    while (slots_[slot] != nullptr && !spells(name, slots_[slot]->name)) ++slot;
    return slots_[slot];
  }

 private:
  static std::uint8_t home_of(std::string_view name) {
    const auto letter = [&](std::size_t at) { return static_cast<std::size_t>(name[at] & 0x1f); };
    return static_cast<std::uint8_t>((37 * letter(0)) + (11 * letter(name.size() / 2)) +
                                     letter(name.size() - 1) + (59 * name.size()));
  }

  std::array<const Command*, 256> slots_{};
};

std::string_view own_name(const Command& subcommand) {
  return subcommand.name.substr(subcommand.name.find('|') + 1);
}

}  // namespace

const std::vector<Command>& all_commands() {
  static const std::vector<Command> all = gather_commands();
  return all;
}

const Command* find_command(std::string_view name) {
  static const CommandIndex index;
  return index.find(name);
}

const Command* find_subcommand(const Command& parent, std::string_view name) {
  const auto found = std::ranges::find_if(
      parent.subcommands, [&](const Command& each) { return spells(name, own_name(each)); });
  return found == parent.subcommands.end() ? nullptr : &*found;
}

storage::Status check_access(const Command& command, const Client& client) {
  if (command.has(kForAnyone)) return {};
  if (!client.pass) return storage::Error{storage::Reason::kUnauthenticated, "it needs a token"};
  if (!command.uses_data()) return {};
  const Grant& grant = client.pass->grant();
  ROOST_TRY(grant.allows(command.has(kWrites) ? Role::kWrite : Role::kRead));
  return grant.covers(client.dictionary);
}

void answer_help(Call& call) {
  const Command& parent = *find_command(call.words[0]);
  call.reply.array(parent.subcommands.size() + 1);
  call.reply.status(
      fmt::format("{} <subcommand> [<arg> ...]. Subcommands are:", upper_case(parent.name)));
  for (const Command& each : parent.subcommands) {
    call.reply.status(fmt::format("{}{}{}", upper_case(own_name(each)),
                                  each.syntax.empty() ? "" : " ", each.syntax));
  }
}

}  // namespace roost::server::resp
