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

// An argument that is known by its position. Only a command's last may be optional or repeated.
struct Operand {
  enum class Count { kOne, kOptional, kOneOrMore };

  std::string_view name;
  std::string_view help;
  Count count = Count::kOne;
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
};

inline constexpr std::string_view kForestGroup = "uf";

// Everything about one command. Parsing and help follow from this description.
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

  bool is_for_forests() const { return name.starts_with(std::string(kForestGroup) + ' '); }
};

// "a, b or c".
std::string either(std::span<const std::string_view> choices);

}  // namespace roost::cli
