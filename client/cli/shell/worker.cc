#include "client/cli/shell/worker.h"

#include <fmt/core.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <system_error>

namespace roost::cli {
namespace {

// A message is the number of its words, and then each one's size and bytes.
bool send_words(int socket, const Words& words) {
  std::string message;
  const auto add_size = [&](std::size_t size) {
    message.append(reinterpret_cast<const char*>(&size), sizeof size);
  };
  add_size(words.size());
  for (const std::string& word : words) {
    add_size(word.size());
    message += word;
  }
  for (std::string_view rest = message; !rest.empty();) {
    const ssize_t sent = ::send(socket, rest.data(), rest.size(), MSG_NOSIGNAL);
    if (sent < 0 && errno != EINTR) return false;
    if (sent > 0) rest.remove_prefix(static_cast<std::size_t>(sent));
  }
  return true;
}

bool receive_exactly(int socket, void* place, std::size_t size) {
  for (std::span rest(static_cast<char*>(place), size); !rest.empty();) {
    const ssize_t received = ::recv(socket, rest.data(), rest.size(), 0);
    if (received == 0 || (received < 0 && errno != EINTR)) return false;
    if (received > 0) rest = rest.subspan(static_cast<std::size_t>(received));
  }
  return true;
}

std::optional<Words> receive_words(int socket) {
  std::size_t size = 0;
  if (!receive_exactly(socket, &size, sizeof size)) return std::nullopt;
  Words words(size);
  for (std::string& word : words) {
    if (!receive_exactly(socket, &size, sizeof size)) return std::nullopt;
    word.resize(size);
    if (!receive_exactly(socket, word.data(), size)) return std::nullopt;
  }
  return words;
}

Failure cannot_start(int error) {
  return {ExitCode::kUnreachable, fmt::format("cannot start a process for the command: {}.",
                                              std::generic_category().message(error))};
}

}  // namespace

std::optional<Words> Worker::ask(const Words& request) {
  // A child that ended while it was idle has run nothing, so a new one may take the request.
  if (child_ < 0 || !send_words(socket_, request)) {
    stop();
    start();
    send_words(socket_, request);
  }
  std::optional<Words> answer = receive_words(socket_);
  if (!answer) stop();
  return answer;
}

void Worker::start() {
  std::array<int, 2> ends{};
  if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw cannot_start(errno);
  }
  child_ = ::fork();
  const int error = errno;
  ::close(ends[child_ == 0 ? 0 : 1]);
  if (child_ == 0) serve(ends[1]);
  socket_ = ends[0];
  if (child_ < 0) throw cannot_start(error);
}

void Worker::serve(int socket) const noexcept {
  ::prctl(PR_SET_PDEATHSIG, SIGTERM);  // A command must not outlive its shell.
  sigset_t none;
  sigemptyset(&none);
  pthread_sigmask(SIG_SETMASK, &none, nullptr);  // The line editor holds some back.
  while (std::optional<Words> request = receive_words(socket)) {
    std::signal(SIGINT, SIG_DFL);
    const Words answer = answer_(std::move(*request));
    std::signal(SIGINT, SIG_IGN);
    send_words(socket, answer);
  }
  ::_exit(0);  // All that there is to clean up belongs to the parent.
}

void Worker::stop() {
  if (socket_ >= 0) ::close(std::exchange(socket_, -1));
  if (child_ < 0) return;
  int status = 0;
  ::waitpid(std::exchange(child_, -1), &status, 0);
  fatal_signal_ = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
}

}  // namespace roost::cli
