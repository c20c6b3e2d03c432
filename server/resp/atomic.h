#pragma once

#include <span>
#include <string>

#include "server/resp/call.h"

namespace roost::server::resp {

// One request of a transaction, with what the client had chosen by then.
struct Step {
  const Command* command;
  Words words;
  std::string dictionary;
  Protocol protocol;
  std::string reply{};  // Of a command that uses no data, which has run already.
};

// Runs the steps as one change, and adds their replies to the parcel. It makes the numbered
// dictionaries that they write to. Returns false if a watched key has changed. Then, as after an
// error, nothing is applied and whatever it added is void.
Result<bool> run_atomically(const Scope& scope, std::span<const Step> steps,
                            const storage::Watch* watch = nullptr);

// For a numbered dictionary that a write has missed.
Status make_dictionary(const Scope& scope, std::string_view name);

// Answers one request, in a transaction of its own if it has keys.
void run_alone(const Scope& scope, const Command& command, Words words);

}  // namespace roost::server::resp
