#include "client/cli/console.h"

#include <fmt/core.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <sstream>
#include <system_error>
#include <utility>

#include "client/cli/display/wrap.h"
#include "client/cli/failure.h"
#include "client/files/byte_source.h"
#include "client/files/escape.h"
#include "client/files/file_error.h"

namespace roost::cli {
namespace {

constexpr std::size_t kBufferBytes = 64 * 1024;

// Returns 0 or an errno.
int write_all(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor, bytes.data(), bytes.size());
    if (count >= 0) {
      bytes.remove_prefix(static_cast<std::size_t>(count));
    } else if (errno == EAGAIN) {  // Some parents hand down a pipe that does not block.
      pollfd writable{.fd = descriptor, .events = POLLOUT};
      ::poll(&writable, 1, -1);
    } else if (errno != EINTR) {
      return errno;
    }
  }
  return 0;
}

}  // namespace

Console::Console(std::string place)
    : place_(std::move(place)), palette_(Palette::of(STDOUT_FILENO)) {}

void Console::check_input(std::string_view what) const {
  if (!input_reserved_) return;
  throw Failure(
      ExitCode::kBadInput,
      fmt::format("stdin holds the commands, so it cannot also hold {}.\nGive that as an argument.",
                  what));
}

std::string Console::read_input(std::string_view what, std::size_t limit) {
  check_input(what);
  if (::isatty(STDIN_FILENO) != 0) tell(fmt::format("type {}, then press Ctrl-D.", what));
  try {
    files::FileSource source("-");
    std::string input;
    for (std::size_t size = 0; size <= limit; size = input.size()) {
      input.resize(std::min(size + kBufferBytes, limit + 1));
      input.resize(size + source.read(std::span(input).subspan(size)));
      if (input.size() == size) break;
    }
    return input;
  } catch (const files::FileError& error) {
    throw Failure(ExitCode::kBadInput,
                  fmt::format("stdin: {}.\nIt should hold {}.", error.what(), what));
  }
}

void Console::write(std::string_view data) {
  pending_ += data;
  if (pending_.size() >= kBufferBytes) flush();
}

void Console::write_line(std::string_view data) {
  write(data);
  write("\n");
}

void Console::flush() {
  drain();
  if (const int error = std::exchange(output_error_, 0); error != 0) {
    throw Failure(ExitCode::kBadInput,
                  fmt::format("cannot write to stdout: {}.\nThe command ran, but its output is "
                              "incomplete. Check where the output goes.",
                              std::generic_category().message(error)));
  }
}

bool Console::is_terminal() const { return ::isatty(STDOUT_FILENO) != 0; }

std::optional<std::size_t> Console::columns() const { return terminal_columns(STDOUT_FILENO); }

void Console::tell(std::string_view message) {
  print_message(message,
                message.starts_with("warning:") ? std::optional(Tone::kWarning) : std::nullopt);
}

void Console::complain(std::string_view message) { print_message(message, Tone::kBad); }

void Console::print_message(std::string_view message, std::optional<Tone> tone) {
  constexpr std::string_view kProgram = "roost:";
  constexpr std::size_t kIndent = kProgram.size() + 1;
  drain();
  const std::optional<std::size_t> width = terminal_columns(STDERR_FILENO);
  std::string text =
      tone ? Palette::of(STDERR_FILENO).paint(*tone, kProgram) : std::string(kProgram);
  std::istringstream lines(files::printable(place_ + std::string(message)));
  std::size_t margin = 1;
  for (std::string line; std::getline(lines, line); margin = kIndent) {
    text += std::string(margin, ' ') + (width ? wrap(line, kIndent, *width) : line) + '\n';
  }
  write_all(STDERR_FILENO, text);
}

void Console::drain() {
  const int error = output_closed_ ? 0 : write_all(STDOUT_FILENO, pending_);
  pending_.clear();
  if (error == EPIPE) {
    output_closed_ = true;
  } else if (error != 0) {
    output_error_ = error;
  }
}

}  // namespace roost::cli
