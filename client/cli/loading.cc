#include "client/cli/loading.h"

#include <fmt/core.h>

namespace roost::cli {
namespace {

// The same error, with a sentence on what it has left behind.
Error with_aftermath(const Error& error, std::string_view aftermath) {
  std::string_view cause = error.what();
  if (cause.ends_with('.')) cause.remove_suffix(1);
  return Error(error.kind(), error.reason(), fmt::format("{}.\n{}", cause, aftermath));
}

}  // namespace

std::string place(const Arguments& arguments, std::uint64_t line) {
  const std::string file = arguments["FILE"] == "-" ? "stdin" : arguments["FILE"];
  return line == files::FileError::kWholeFile ? file : fmt::format("{} line {}", file, line);
}

Failure bad_file(const Arguments& arguments, const files::FileError& error) {
  return Failure(ExitCode::kBadInput,
                 fmt::format("{}: {}. Nothing was imported.\n{}", place(arguments, error.line()),
                             error.what(), error.advice()));
}

void tell_warnings(const Arguments& arguments, std::span<const files::Warning> warnings,
                   Console& console) {
  for (const files::Warning& warning : warnings) {
    console.tell(fmt::format("warning: {}: {}", place(arguments, warning.line), warning.text));
  }
}

void before_commit(const std::function<void()>& send) {
  try {
    send();
  } catch (const Error& error) {
    if (error.reason() == Reason::kDuplicateKey) throw;
    if (error.kind() != ErrorKind::kNoAnswer) throw with_aftermath(error, "Nothing was imported.");
    // Before the commit, even a lost answer leaves no doubt.
    throw Failure(ExitCode::kNoAnswer,
                  fmt::format("{}. Nothing was imported.\nTry again, or allow more time with "
                              "--timeout.",
                              error.what()));
  }
}

// A merge is not atomic, so one that is cut short keeps the keys that it has written.
LoadResult commit(Load& load, const LoadOptions& options) {
  try {
    return load.commit();
  } catch (const Error& error) {
    const bool cut_short = error.reason() == Reason::kOutOfMemory ||
                           error.reason() == Reason::kDiskFull ||
                           error.reason() == Reason::kShuttingDown;
    if (options.replace || options.dictionary.engine == Engine::kPerfect || !cut_short) throw;
    throw with_aftermath(
        error,
        fmt::format(
            "If the {} existed, it may now hold part of the file. Importing it again is safe.",
            options.dictionary.engine == Engine::kForest ? "forest" : "dictionary"));
  }
}

}  // namespace roost::cli
