#pragma once

#include <filesystem>
#include <memory>
#include <string>

struct history;  // libedit's.

namespace roost::cli {

// The last 1,000 commands. They are also kept in a file that only its owner can read, since they
// hold values. Several shells can share the file.
class CommandHistory {
 public:
  // $ROOST_HISTORY, or else roost/history under $XDG_STATE_HOME or ~/.local/state. Empty if there
  // is no home.
  static std::filesystem::path default_file();

  // With an empty path or a device such as /dev/null, nothing is kept. If the file cannot be used,
  // this says so once, and the history lasts only as long as the shell.
  explicit CommandHistory(std::filesystem::path file);

  // Skips a command that starts with a space, repeats the last, or is longer than 16 KiB.
  void add(const std::string& command);

  struct history* get() const { return entries_.get(); }

 private:
  using Entries = std::unique_ptr<struct history, void (*)(struct history*)>;

  static Entries make_entries();
  // Reads the file into `entries`, and writes it back with `command` unless that is empty.
  void use_file(struct history* entries, const std::string& command);
  void give_up(const std::string& cause);

  std::filesystem::path file_;
  Entries entries_ = make_entries();
};

}  // namespace roost::cli
