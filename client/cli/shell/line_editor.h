#pragma once

#include <csignal>
#include <functional>
#include <string>
#include <string_view>

#include "client/cli/shell/history.h"
#include "client/cli/shell/tab.h"

struct editline;  // libedit's.

namespace roost::cli {

// Reads lines from the terminal through libedit, and draws on stderr. The terminal is in its usual
// mode whenever this is not reading, also if a signal stops or ends the program.
//
// The process must have one thread, and a UTF-8 locale.
class LineEditor {
 public:
  enum class Result { kLine, kInterrupted, kEnd };
  // Is given the line up to the cursor. It must not throw.
  using TabHandler = std::function<TabAction(std::string_view)>;

  // `history` must outlive this.
  LineEditor(const CommandHistory& history, TabHandler on_tab);
  LineEditor(const LineEditor&) = delete;
  LineEditor& operator=(const LineEditor&) = delete;
  ~LineEditor();

  // Sets `line`, without its newline, if the result is kLine.
  Result read(std::string prompt, std::string& line);

 private:
  static LineEditor& owner_of(editline* editor);
  // These two answer in libedit's codes.
  int read_character(wchar_t& character);
  unsigned char complete();
  void obey(int signal);

  TabHandler on_tab_;
  std::string prompt_;
  sigset_t watched_{};
  int signals_ = -1;  // Delivers `watched_`.
  bool interrupted_ = false;
  editline* editor_;
};

}  // namespace roost::cli
