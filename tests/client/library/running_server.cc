#include "tests/client/library/running_server.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdlib>
#include <stdexcept>
#include <system_error>
#include <vector>

namespace roost {
namespace {

std::filesystem::path make_directory() {
  std::string name = std::filesystem::temp_directory_path() / "roost-test-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) throw std::system_error(errno, std::generic_category());
  return name;
}

// setpriv sees to it that a test which crashes leaves no server behind.
pid_t spawn(const std::string& listen, const std::filesystem::path& directory, int log) {
  const char* bin = secure_getenv("ROOST_BIN");
  const std::string roostd =
      std::filesystem::absolute(bin != nullptr ? bin : "build/release/bin") / "roostd";
  std::vector<std::string> words{"setpriv", "--pdeathsig", "KILL", roostd, "--listen", listen};
  std::vector<char*> argv(words.size() + 1);
  for (std::size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, log, STDERR_FILENO);
  posix_spawn_file_actions_addchdir_np(&actions, directory.c_str());
  pid_t process = 0;
  const int error = posix_spawnp(&process, argv[0], &actions, nullptr, argv.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw std::system_error(error, std::generic_category(), "cannot start roostd");
  return process;
}

// Empty at the end of the file.
std::string read_line(int file) {
  std::string line;
  for (char byte = 0; byte != '\n' && read(file, &byte, 1) == 1;) line += byte;
  return line;
}

std::string read_address(int log) {
  constexpr std::string_view kMarker = "listening on ";
  std::string seen;
  for (std::string line; !(line = read_line(log)).empty(); seen += line) {
    if (const auto marker = line.find(kMarker); marker != std::string::npos) {
      const auto start = marker + kMarker.size();
      return line.substr(start, line.find_first_of(" \n", start) - start);
    }
  }
  throw std::runtime_error("roostd did not start:\n" + seen);
}

}  // namespace

RunningServer::RunningServer(const std::string& listen) : directory_(make_directory()) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) throw std::system_error(errno, std::generic_category());
  process_ = spawn(listen, directory_, ends[1]);
  close(ends[1]);
  address_ = read_address(ends[0]);
  log_reader_ = std::jthread([log = ends[0]] {
    while (!read_line(log).empty()) {
    }
    close(log);
  });
}

RunningServer::~RunningServer() {
  kill();
  std::error_code ignored;
  std::filesystem::remove_all(directory_, ignored);
}

std::size_t RunningServer::open_sockets() const {
  std::size_t sockets = 0;
  for (const auto& file :
       std::filesystem::directory_iterator("/proc/" + std::to_string(process_) + "/fd")) {
    std::error_code closed_meanwhile;
    if (file.is_socket(closed_meanwhile)) ++sockets;
  }
  return sockets;
}

void RunningServer::pause() const {
  ::kill(process_, SIGSTOP);
  waitpid(process_, nullptr, WUNTRACED);
}

void RunningServer::resume() const { ::kill(process_, SIGCONT); }

void RunningServer::kill() {
  if (process_ == 0) return;
  ::kill(process_, SIGKILL);
  waitpid(process_, nullptr, 0);
  process_ = 0;
}

}  // namespace roost
