#include "client/cli/shell/history.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <histedit.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <system_error>
#include <utility>

#include "client/cli/console.h"
#include "client/cli/environment.h"

namespace roost::cli {
namespace {

constexpr int kMostCommandsKept = 1000;
constexpr std::size_t kLongestCommandKept = 16 * 1024;

// Makes the file and its directories, for their owner alone. Returns null and sets errno otherwise.
std::FILE* open_privately(const std::filesystem::path& file) {
  std::filesystem::path directory;
  for (const auto& part : file.parent_path()) ::mkdir((directory /= part).c_str(), S_IRWXU);
  const int descriptor = ::open(file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
  return descriptor < 0 ? nullptr : ::fdopen(descriptor, "r+");
}

}  // namespace

std::filesystem::path CommandHistory::default_file() {
  if (std::string file = variable("ROOST_HISTORY"); !file.empty()) return file;
  if (const std::string state = variable("XDG_STATE_HOME"); state.starts_with('/')) {
    return state + "/roost/history";
  }
  const std::string home = variable("HOME");
  return home.empty() ? "" : home + "/.local/state/roost/history";
}

CommandHistory::CommandHistory(std::filesystem::path file) : file_(std::move(file)) {
  use_file(entries_.get(), "");
}

void CommandHistory::add(const std::string& command) {
  if (command.empty() || command.starts_with(' ') || command.size() > kLongestCommandKept) return;
  HistEvent event{};
  ::history(entries_.get(), &event, H_ENTER, command.c_str());
  // The file is read afresh, so that what other shells have added stays.
  use_file(make_entries().get(), command);
}

CommandHistory::Entries CommandHistory::make_entries() {
  Entries entries(::history_init(), ::history_end);
  HistEvent event{};
  ::history(entries.get(), &event, H_SETSIZE, kMostCommandsKept);
  ::history(entries.get(), &event, H_SETUNIQUE, 1);
  return entries;
}

void CommandHistory::use_file(History* entries, const std::string& command) {
  if (file_.empty()) return;
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream(open_privately(file_), std::fclose);
  if (!stream) {
    give_up(std::generic_category().message(errno));
    return;
  }
  const int descriptor = ::fileno(stream.get());
  struct stat status{};
  if (::fstat(descriptor, &status) != 0 || !S_ISREG(status.st_mode)) return;
  ::flock(descriptor, LOCK_EX);

  HistEvent event{};
  const bool is_empty = ::lseek(descriptor, 0, SEEK_END) == 0;
  if (!is_empty && ::history(entries, &event, H_LOAD, file_.c_str()) < 0) {
    give_up("it holds something else");
    return;
  }
  if (command.empty()) return;
  ::fchmod(descriptor, S_IRUSR | S_IWUSR);  // Somebody else may have made it.
  ::history(entries, &event, H_ENTER, command.c_str());
  if (std::fseek(stream.get(), 0, SEEK_SET) != 0 ||
      ::history(entries, &event, H_SAVE_FP, stream.get()) < 0 || std::fflush(stream.get()) != 0 ||
      ::ftruncate(descriptor, std::ftell(stream.get())) != 0) {
    give_up(std::generic_category().message(errno));
  }
}

void CommandHistory::give_up(const std::string& cause) {
  Console().tell(
      fmt::format("warning: the history is not saved in {}: {}.\nSet ROOST_HISTORY to "
                  "another file, or to /dev/null.",
                  file_.string(), cause));
  file_.clear();
}

}  // namespace roost::cli
