#pragma once

#include <sys/types.h>

#include <functional>
#include <optional>
#include <utility>

#include "client/cli/command.h"

namespace roost::cli {

// A child process that answers requests, and keeps its state between them.
//
// The shell runs commands in one so that Ctrl-C can do to any command just what it does outside the
// shell: end the process, which cancels its calls and removes its partial files. The next request
// starts a new child. Ctrl-C between requests does nothing.
//
// The parent must have one thread, and must ignore SIGINT.
class Worker {
 public:
  using Answerer = std::function<Words(Words request)>;

  // `answer` runs only in the child.
  explicit Worker(Answerer answer) : answer_(std::move(answer)) {}
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  ~Worker() { stop(); }

  // Nothing if the child ended before it answered. Throws Failure if none can be started.
  std::optional<Words> ask(const Words& request);
  // The signal that ended the last child, or 0.
  int fatal_signal() const { return fatal_signal_; }

 private:
  void start();
  [[noreturn]] void serve(int socket) const noexcept;
  void stop();

  Answerer answer_;
  pid_t child_ = -1;
  int socket_ = -1;
  int fatal_signal_ = 0;
};

}  // namespace roost::cli
