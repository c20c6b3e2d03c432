#include "client/cli/progress_line.h"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

#include "client/cli/units.h"

namespace roost::cli {
namespace {

// A line that wraps cannot be redrawn, and some terminals wrap on reaching the last column.
std::size_t usable_columns() {
  winsize size{};
  const bool known = ::ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
  return known ? size.ws_col - 1U : 79;
}

}  // namespace

std::string format_progress(const Progress& progress) {
  if (progress.done == 0) {
    return fmt::format("{} {}", to_string(progress.activity), format_count(progress.total, "key"));
  }
  const std::uint64_t total = std::max(progress.done, progress.total);
  return fmt::format("{}: {}% ({} of {})", to_string(progress.activity),
                     progress.done * 100 / total, format_count(progress.done),
                     format_count(total, "key"));
}

ProgressLine::ProgressLine() : on_terminal_(::isatty(STDERR_FILENO) != 0) {}

bool ProgressLine::due() const {
  return on_terminal_ && Clock::now() - drawn_at_ >= std::chrono::milliseconds(100);
}

void ProgressLine::erase() {
  if (drawn_ > 0) std::fprintf(stderr, "\r%*s\r", static_cast<int>(drawn_), "");
  drawn_ = 0;
}

Watcher ProgressLine::watcher() {
  if (!on_terminal_) return {};
  return [this](const std::optional<Progress>& progress) {
    if (progress) show(format_progress(*progress));
  };
}

// Spaces cover what is left of a longer line, so this needs no escape sequences.
void ProgressLine::show(std::string_view text) {
  if (!on_terminal_) return;
  const std::string line = fmt::format("roost: {}", text);
  drawn_ = std::min(std::max(drawn_, line.size()), usable_columns());
  drawn_at_ = Clock::now();
  std::fputs(fmt::format("\r{:<{}}", line.substr(0, drawn_), drawn_).c_str(), stderr);
}

}  // namespace roost::cli
