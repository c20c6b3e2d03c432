#pragma once

#include <functional>
#include <string>

#include "storage/error.h"

namespace roost::storage {

// How storage tells an operator what its files are doing. Called from any thread.
struct Observer {
  std::function<void(const std::string&)> inform = [](const std::string& /*message*/) {};
  std::function<void(const std::string&)> warn = [](const std::string& /*message*/) {};
  // The log could not be written or synced. Nothing will be committed again, so end the process.
  std::function<void(const Error&)> fail = [](const Error& /*error*/) {};
};

// Decides what damage means. A reader that is given an error back stops with it. One that is not
// goes on with what is left.
using DamagePolicy = std::function<Status(const Error&)>;

inline Status refuse_damage(const Error& damage) { return damage; }

}  // namespace roost::storage
