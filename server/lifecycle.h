#pragma once

#include <functional>
#include <initializer_list>
#include <string_view>

namespace roost::server {

// Something that SIGHUP reads again. If that throws, what was read before must still be in use.
struct Reloadable {
  std::string_view name;  // A plural, such as "tokens".
  std::function<void()> reload;
};

// Holds SIGHUP, SIGINT and SIGTERM back, in this thread and in all that it starts from now on.
void hold_signals();

// Reloads on each SIGHUP, and returns on SIGINT or SIGTERM.
void run_until_stopped(std::initializer_list<Reloadable> reloadables);

}  // namespace roost::server
