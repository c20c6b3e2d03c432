#include "client/cli/shell/line_editor.h"

#include <histedit.h>
#include <poll.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <utility>

#include "client/cli/display/palette.h"
#include "client/cli/failure.h"
#include "client/files/text.h"

namespace roost::cli {
namespace {

// The keys that bash has taught everyone, where libedit's differ.
constexpr auto kKeyBindings = std::to_array<std::pair<const char*, const char*>>({
    {"^I", "roost-complete"},
    {"^R", "em-inc-search-prev"},
    {"^U", "vi-kill-line-prev"},
    {"^W", "ed-delete-prev-word"},
    {"\\e[1~", "ed-move-to-beg"},
    {"\\e[3~", "ed-delete-next-char"},
    {"\\e[4~", "ed-move-to-end"},
    {"\\e[1;5C", "em-next-word"},
    {"\\e[1;5D", "ed-prev-word"},
});

int count_characters(std::string_view text) {
  return static_cast<int>(std::ranges::count_if(text, [](char c) { return (c & 0xC0) != 0x80; }));
}

}  // namespace

LineEditor::LineEditor(const CommandHistory& history, TabHandler on_tab)
    : on_tab_(std::move(on_tab)), editor_(::el_init("roost", stdin, stderr, stderr)) {
  if (editor_ == nullptr) throw Failure(ExitCode::kBadInput, "cannot use the terminal.");
  sigemptyset(&watched_);
  for (const int signal : {SIGINT, SIGWINCH, SIGTSTP, SIGHUP, SIGQUIT, SIGTERM}) {
    sigaddset(&watched_, signal);
  }
  signals_ = ::signalfd(-1, &watched_, SFD_CLOEXEC);

  ::el_set(editor_, EL_CLIENTDATA, this);
  ::el_set(editor_, EL_EDITOR, "emacs");
  ::el_set(editor_, EL_HIST, ::history, history.get());
  ::el_set(editor_, EL_PROMPT, +[](EditLine* editor) { return owner_of(editor).prompt_.data(); });
  // libedit's own reader misses a signal that comes between two reads.
  ::el_set(
      editor_, EL_GETCFN, +[](EditLine* editor, wchar_t* character) {
        return owner_of(editor).read_character(*character);
      });
  // The narrow form of this call leaks its two strings.
  ::el_wset(
      editor_, EL_ADDFN, L"roost-complete", L"Complete the word before the cursor",
      +[](EditLine* editor, wint_t /*key*/) { return owner_of(editor).complete(); });
  for (const auto& [key, action] : kKeyBindings) ::el_set(editor_, EL_BIND, key, action, nullptr);
  ::el_source(editor_, nullptr);
}

LineEditor::~LineEditor() {
  ::el_end(editor_);
  ::close(signals_);
}

LineEditor::Result LineEditor::read(std::string prompt, std::string& line) {
  prompt_ = std::move(prompt);
  interrupted_ = false;
  sigset_t before;
  pthread_sigmask(SIG_BLOCK, &watched_, &before);
  ::el_set(editor_, EL_PREP_TERM, 1);  // Before the prompt invites typing.
  int size = 0;
  const char* const text = ::el_gets(editor_, &size);
  ::el_set(editor_, EL_PREP_TERM, 0);
  pthread_sigmask(SIG_SETMASK, &before, nullptr);

  if (interrupted_ || text == nullptr || size <= 0) {
    std::fputs(interrupted_ ? "^C\n" : "\n", stderr);
    return interrupted_ ? Result::kInterrupted : Result::kEnd;
  }
  line = text;
  if (line.ends_with('\n')) line.pop_back();
  return Result::kLine;
}

LineEditor& LineEditor::owner_of(EditLine* editor) {
  void* owner = nullptr;
  ::el_get(editor, EL_CLIENTDATA, &owner);
  return *static_cast<LineEditor*>(owner);
}

// It takes one byte at a time, since what follows the line may be meant for a command.
int LineEditor::read_character(wchar_t& character) {
  std::string bytes;
  while (!interrupted_) {
    std::array<pollfd, 2> sources{
        {{.fd = signals_, .events = POLLIN}, {.fd = STDIN_FILENO, .events = POLLIN}}};
    if (::poll(sources.data(), sources.size(), -1) < 0) continue;
    if (signalfd_siginfo signal{}; sources[0].revents != 0) {
      if (::read(signals_, &signal, sizeof signal) > 0) obey(static_cast<int>(signal.ssi_signo));
      if (!interrupted_) continue;
      character = L'\x05';  // Ctrl-E, so that what follows is not drawn over the dropped line.
      return 1;
    }
    char byte = 0;
    const ssize_t count = ::read(STDIN_FILENO, &byte, 1);
    if (count < 0 && (errno == EINTR || errno == EAGAIN)) continue;
    if (count <= 0) return 0;
    if ((byte & 0xC0) != 0x80 || bytes.size() == 4) bytes.clear();  // Drops what is not UTF-8.
    bytes += byte;
    if (const auto whole = files::first_character(bytes)) {
      character = static_cast<wchar_t>(whole->code);
      return 1;
    }
  }
  return -1;
}

unsigned char LineEditor::complete() {
  const LineInfo* const line = ::el_line(editor_);
  const std::string typed(line->buffer, line->cursor);
  const TabAction action = on_tab_(typed);
  if (!action.choices.empty()) {
    const std::size_t width = terminal_columns(STDERR_FILENO).value_or(80);
    std::fputs(('\n' + list_choices(action.choices, width)).c_str(), stderr);
    ::el_set(editor_, EL_REFRESH);
    return CC_NORM;
  }
  if (action.inserted.empty()) return CC_REFRESH_BEEP;
  ::el_deletestr(editor_, count_characters(typed.substr(typed.size() - action.erased_bytes)));
  ::el_insertstr(editor_, action.inserted.c_str());
  return CC_REFRESH;
}

void LineEditor::obey(int signal) {
  if (signal == SIGINT) {
    interrupted_ = true;
  } else if (signal == SIGWINCH) {
    ::el_resize(editor_);
    std::fputc('\r', stderr);
    ::el_set(editor_, EL_REFRESH);
  } else {
    // The signal has its usual effect, on a terminal in its usual mode.
    ::el_set(editor_, EL_PREP_TERM, 0);
    std::raise(signal);
    pthread_sigmask(SIG_UNBLOCK, &watched_, nullptr);
    pthread_sigmask(SIG_BLOCK, &watched_, nullptr);
    ::el_set(editor_, EL_PREP_TERM, 1);
    ::el_set(editor_, EL_REFRESH);
  }
}

}  // namespace roost::cli
