#pragma once

#include <functional>
#include <span>
#include <string_view>
#include <thread>

namespace roost::server {

// Watches over the start, from when it is made until the data is recovered. Meanwhile systemd is
// asked for time, SIGHUP waits, and SIGINT or SIGTERM ends the process at once, which recovery is
// made to survive. After that, all three wait for run_until_stopped().
//
// Make it before any thread, since threads inherit which signals are held back.
class Startup {
 public:
  Startup();

  // Call this before anything can write.
  void finish() { watcher_ = {}; }

 private:
  std::jthread watcher_;
};

// Something that SIGHUP reads again. If that throws, what was read before must still be in use.
struct Reloadable {
  std::string_view name;  // A plural, such as "tokens".
  std::function<void()> reload;
};

// Tells systemd that `address` is served, reloads on each SIGHUP, and returns on SIGINT or SIGTERM.
void run_until_stopped(std::string_view address, std::span<const Reloadable> reloadables);

}  // namespace roost::server
