#include "client/cli/shell/script.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <utility>

#include "client/cli/session.h"
#include "client/cli/shell/word_splitter.h"
#include "client/files/byte_source.h"
#include "client/files/file_error.h"

namespace roost::cli {
namespace {

// The lines of stdin, without a byte-order mark, and without LF or CRLF. It never waits for more
// than one line, so a program can send a command and read its answer.
class ScriptLines {
 public:
  std::optional<std::string> next() {
    std::string line;
    while (true) {
      if (unread_.empty() && !ended_) unread_ = {buffer_.data(), source_.read(buffer_)};
      ended_ = unread_.empty();
      if (ended_ && line.empty()) return std::nullopt;
      const std::size_t end = unread_.find('\n');
      line += unread_.substr(0, end);
      unread_ = end == std::string_view::npos ? "" : unread_.substr(end + 1);
      if (line.size() > kMaxCommandBytes) {
        throw Failure(
            ExitCode::kBadInput,
            fmt::format("line {}: it is longer than 16 MiB.\nTo load data, use `roost import`.",
                        number_ + 1));
      }
      if (ended_ || end != std::string_view::npos) break;
    }
    if (++number_ == 1 && line.starts_with("\xEF\xBB\xBF")) line.erase(0, 3);
    if (line.ends_with('\r')) line.pop_back();
    return line;
  }

  std::uint64_t number() const { return number_; }

 private:
  files::FileSource source_{"-"};
  std::array<char, 64 * 1024> buffer_{};
  std::string_view unread_;
  std::uint64_t number_ = 0;
  bool ended_ = false;
};

// Nothing if the command ends the script.
std::optional<ExitCode> run_split(const WordSplitter& command, const std::string& place,
                                  Session& session) try {
  Words words = command.finish();
  if (is_farewell(words)) return std::nullopt;
  return words.empty() ? ExitCode::kDone : session.run(std::move(words), place);
} catch (const Failure& failure) {
  Console(place).complain(failure.what());
  return failure.code();
}

}  // namespace

ExitCode run_script(const Arguments& defaults, bool keep_going) try {
  Session session(Session::Source::kScript, defaults);
  ScriptLines lines;
  ExitCode worst = ExitCode::kDone;
  while (std::optional<std::string> line = lines.next()) {
    const std::string place = fmt::format("line {}: ", lines.number());
    WordSplitter command;
    while (line && !command.add_line(*line)) line = lines.next();

    const std::optional<ExitCode> code = run_split(command, place, session);
    if (!code) break;
    worst = std::max(worst, *code);
    if (worst > ExitCode::kNo && !keep_going) {
      Console().tell("no later line was run. To go on after a failure, pass --keep-going.");
      break;
    }
  }
  return worst;
} catch (const files::FileError& error) {
  throw Failure(
      ExitCode::kBadInput,
      fmt::format("stdin: {}.\nIt should hold commands, one on each line.", error.what()));
}

}  // namespace roost::cli
