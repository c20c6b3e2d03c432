#include "client/cli/shell/prompt.h"

#include <fmt/core.h>

#include <clocale>
#include <csignal>
#include <cstdio>
#include <optional>
#include <utility>

#include "client/cli/program.h"
#include "client/cli/session.h"
#include "client/cli/shell/line_editor.h"
#include "client/cli/shell/script.h"
#include "client/cli/shell/worker.h"

namespace roost::cli {
namespace {

// The last word of a request says what the worker is to do with the others.
constexpr std::string_view kRunRequest = "run";  // Gives the exit code.
constexpr std::string_view kCompleteRequest =
    "complete";  // Gives candidates, then kWantsFile or "".
constexpr std::string_view kWantsFile = "file";

Words answer_request(Session& session, Words request) {
  const bool runs = request.back() == kRunRequest;
  request.pop_back();
  if (runs) return {std::to_string(static_cast<int>(session.run(std::move(request))))};
  Completion completion = session.complete(request);
  Words answer;
  for (Candidate& candidate : completion.candidates) answer.push_back(std::move(candidate.word));
  answer.emplace_back(completion.wants_file ? kWantsFile : "");
  return answer;
}

bool may_write(const Words& words) try {
  Invocation invocation;
  parse_command_line(all_commands(), words, invocation);
  return invocation.command != nullptr && invocation.command->writes;
} catch (const UsageError&) {
  return false;
}

class Prompt {
 public:
  explicit Prompt(const Arguments& defaults)
      : session_(Session::Source::kPrompt, defaults),
        worker_([this](Words request) { return answer_request(session_, std::move(request)); }) {}

  ExitCode run(const Words& words) {
    if (const auto answer = ask(kRunRequest, words)) {
      return static_cast<ExitCode>(std::stoi(answer->front()));
    }
    std::fputc('\n', stderr);  // After the terminal's "^C", or a line of progress.
    const int signal = worker_.fatal_signal();
    Console().tell(fmt::format(
        "{}.{}",
        signal == SIGINT ? "interrupted" : fmt::format("the command ended on signal {}", signal),
        may_write(words) ? " The write may or may not have happened." : ""));
    return ExitCode::kNoAnswer;
  }

  void converse() {
    CommandHistory history(CommandHistory::default_file());
    LineEditor editor(history, [this](std::string_view typed) {
      return press_tab(command_, typed, [this](const Words& words) { return complete(words); });
    });
    while (const std::optional<std::string> text = read_command(editor)) {
      try {
        history.add(*text);
        const Words words = command_.finish();
        if (is_farewell(words)) return;
        if (!words.empty()) run(words);
      } catch (const Failure& failure) {
        Console().complain(failure.what());
      }
    }
  }

 private:
  std::optional<Words> ask(std::string_view what, Words words) {
    words.emplace_back(what);
    return worker_.ask(words);
  }

  Completion complete(const Words& words) try {
    Words answer = ask(kCompleteRequest, words).value_or(Words{""});
    Completion completion{.wants_file = answer.back() == kWantsFile};
    answer.pop_back();
    for (std::string& word : answer) completion.candidates.push_back({std::move(word)});
    return completion;
  } catch (const Failure&) {
    return {};
  }

  // Fills `command_`, and returns it as it was typed. Nothing means the end of the input.
  std::optional<std::string> read_command(LineEditor& editor) {
    command_ = {};
    std::string text;
    for (std::string line;; text += '\n') {
      const LineEditor::Result result = editor.read(text.empty() ? "roost> " : "  ...> ", line);
      if (result == LineEditor::Result::kEnd && text.empty()) return std::nullopt;
      if (result != LineEditor::Result::kLine) {
        command_ = {};
        return "";
      }
      text += line;
      if (command_.add_line(line)) return text;
    }
  }

  Session session_;  // Only the worker's copy is ever used.
  Worker worker_;
  WordSplitter command_;
};

}  // namespace

ExitCode run_prompt(const Arguments& defaults) {
  // In the C locale, as in most containers, libedit would drop all but ASCII without a word.
  // NOLINTNEXTLINE(concurrency-mt-unsafe): there is one thread.
  if (std::setlocale(LC_CTYPE, "C.UTF-8") == nullptr) std::setlocale(LC_CTYPE, "");
  std::signal(SIGINT, SIG_IGN);
  Prompt prompt(defaults);
  if (const ExitCode code = prompt.run({"ping"}); code != ExitCode::kDone) return code;
  std::fputs("Type help for the commands. Tab completes, and Ctrl-D leaves.\n", stderr);
  prompt.converse();
  return ExitCode::kDone;
}

}  // namespace roost::cli
