#pragma once

#include <roost/client.h>

#include <cstddef>
#include <initializer_list>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "client/cli/console.h"
#include "client/cli/failure.h"

namespace roost::cli {

using Words = std::vector<std::string>;

// An operand of this name, or a flag with this value, is a path.
inline constexpr std::string_view kFileOperandName = "FILE";

// An argument that is known by its position. Only a command's last may be optional or repeated.
struct Operand {
  enum class Count { kOne, kOptional, kOneOrMore };
  // What on the server it may be the name of. Completion and suggestions offer those names.
  enum class Names { kNothing, kAnything, kDictionary, kTreap, kSnapshot, kForest };

  std::string_view name;
  std::string_view help;
  Count count = Count::kOne;
  Names names = Names::kNothing;
  std::span<const std::string_view> choices{};  // As those of a Flag.
};

struct Flag {
  std::string_view name;   // With its dashes.
  std::string_view value;  // What help calls its value. Empty if it takes none.
  std::string help;
  std::span<const std::string_view> choices{};  // What Tab offers as its value. Not owned.
};

// What the user typed, under the names of the operands and flags: "KEY", "--ttl". A name that was
// not given has no values.
class Arguments {
 public:
  void add(std::string_view name, std::string value);

  std::span<const std::string> all(std::string_view name) const;
  bool has(std::string_view name) const { return !all(name).empty(); }
  // The last value given.
  std::optional<std::string> find(std::string_view name) const;
  // For an operand that is required.
  const std::string& operator[](std::string_view name) const { return all(name).back(); }

  // The position among `choices` of the flag's value. Throws UsageError if it is none of them.
  std::optional<std::size_t> choice(std::string_view flag,
                                    std::span<const std::string_view> choices) const;
  // Throws UsageError if more than one of `flags` was given.
  void allow_one_of(std::initializer_list<std::string_view> flags) const;

 private:
  std::map<std::string, std::vector<std::string>, std::less<>> values_;
};

// What a command works with.
struct Context {
  Client& client;
  Console& console;
  std::string_view server;
  bool json = false;
  bool has_token = false;
  Words further_names{};  // The dictionaries that a command uses beyond its operands.
};

inline constexpr std::string_view kForestGroup = "uf";

// Everything about one command. Parsing, help and completion follow from this description.
struct Command {
  std::string_view name;  // One word, or kForestGroup and one word.
  std::string_view summary;
  std::vector<Operand> operands;
  std::vector<Flag> flags;
  std::string_view details;  // Further paragraphs for --help.
  std::string_view example;
  bool writes = false;
  // May throw Failure, UsageError and the client's Error.
  ExitCode (*run)(const Arguments&, Context&) = nullptr;
  // In place of `run`, for a command that is given no connection.
  ExitCode (*run_offline)(const Arguments&, Console&) = nullptr;
  std::string_view section{};  // Its heading in the help, which all_commands() sets.

  bool is_for_forests() const { return name.starts_with(std::string(kForestGroup) + ' '); }
};

// "a, b or c".
std::string either(std::span<const std::string_view> choices);

}  // namespace roost::cli
