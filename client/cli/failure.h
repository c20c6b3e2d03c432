#pragma once

#include <stdexcept>
#include <string>

namespace roost::cli {

enum class ExitCode {
  kDone = 0,
  kNo = 1,           // A key is absent, or a condition is false.
  kBadInput = 2,     // Bad usage or a bad file.
  kUnreachable = 3,  // Nothing was sent.
  kRefused = 4,
  kNoAnswer = 5,  // A write may or may not have happened.
};

// Ends a command. The message gives the cause, and on a line of its own the next step.
class Failure : public std::runtime_error {
 public:
  Failure(ExitCode code, const std::string& message) : std::runtime_error(message), code_(code) {}

  ExitCode code() const { return code_; }

 private:
  ExitCode code_;
};

// A mistake on the command line. The program adds the command's usage to the message.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace roost::cli
