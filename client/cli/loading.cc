#include "client/cli/loading.h"

#include <fmt/core.h>

#include <array>

#include "client/cli/commands/commands.h"
#include "client/cli/results.h"
#include "client/cli/units.h"
#include "client/files/escape.h"
#include "client/files/separators.h"

namespace roost::cli {
namespace {

constexpr auto kSeparatorWords =
    std::to_array<std::string_view>({"comma", "semicolon", "tab", "pipe", "space"});
// For completion. Any that iconv knows will do.
constexpr auto kUsualEncodings = std::to_array<std::string_view>(
    {"utf-8", "utf-16", "windows-1252", "windows-1250", "windows-1251", "latin1", "macintosh",
     "shift_jis", "gb18030", "big5", "euc-kr"});
constexpr std::uint64_t kRowsPerGlanceAtClock = 256;

files::FileOptions file_options(const Arguments& arguments) {
  files::FileOptions options{.encoding = arguments.find("--encoding"),
                             .quotes = !arguments.has("--no-quotes")};
  if (const auto format = arguments.choice("--format", files::kFormatNames)) {
    options.format = static_cast<files::Format>(*format);
  }
  if (const auto word = arguments.find("--separator")) {
    options.separator = files::parse_separator(*word);
    if (!options.separator) {
      throw UsageError(fmt::format("--separator takes one punctuation mark, or {}, not {}.",
                                   either(kSeparatorWords), files::in_quotes(*word)));
    }
  }
  if (const auto lines = arguments.find("--skip")) options.skip = parse_unsigned("--skip", *lines);
  return options;
}

// The same error, with a sentence on what it has left behind.
Error with_aftermath(const Error& error, std::string_view aftermath) {
  std::string_view cause = error.what();
  if (cause.ends_with('.')) cause.remove_suffix(1);
  return Error(error.kind(), error.reason(), fmt::format("{}.\n{}", cause, aftermath));
}

}  // namespace

std::vector<Flag> with_file_flags(std::vector<Flag> others) {
  others.insert(
      others.begin(),
      {{"--format", "FORMAT", either(files::kFormatNames) + " (default: by the extension)",
        files::kFormatNames},
       {"--encoding", "ENCODING", "Any of `iconv -l` (default: UTF-8, UTF-16 or Windows-1252)",
        kUsualEncodings},
       {"--separator", "S", either(kSeparatorWords) + " (default: what the rows show)",
        kSeparatorWords},
       {"--no-quotes", "", "Double quotes in a table are ordinary characters"},
       {"--skip", "N", "Lines to skip at the top (default: any title above a header)"}});
  others.push_back({"--replace", "", "Swap the whole contents, in one step"});
  return others;
}

std::string place(const Arguments& arguments, std::uint64_t line) {
  const std::string file = arguments["FILE"] == "-" ? "stdin" : arguments["FILE"];
  return line == files::FileError::kWholeFile ? file : fmt::format("{} line {}", file, line);
}

Failure bad_file(const Arguments& arguments, const files::FileError& error) {
  return Failure(ExitCode::kBadInput,
                 fmt::format("{}: {}. Nothing was imported.\n{}", place(arguments, error.line()),
                             error.what(), error.advice()));
}

Upload::Upload(const Arguments& arguments, Context& context)
    : arguments_(arguments),
      context_(context),
      source_(arguments["FILE"]),
      file_(source_, arguments["FILE"], file_options(arguments)) {}

void Upload::send(const LoadOptions& options, const std::function<bool(Load&)>& add_row) {
  options_ = options;
  load_ = context_.client.load(arguments_["NAME"], options, only_given_timeout(arguments_));
  try {
    if (options.replace) replaced_engine_ = target_engine();
    while (add_row(*load_)) {
      if (++rows_ % kRowsPerGlanceAtClock != 0 || !progress_.due()) continue;
      const std::string rows = format_count(rows_, "row");
      const std::optional<std::uint64_t> percent = source_.percent_read();
      progress_.show(percent ? fmt::format("importing: {}% ({})", *percent, rows)
                             : "importing: " + rows);
    }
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

LoadResult Upload::commit(bool is_empty) try {
  if (is_empty && options_.replace) {
    throw files::FileError(
        files::FileError::kWholeFile, "the file is empty",
        "To remove everything, replace it with the JSON [], or a CSV file with only a header.");
  }
  if (is_empty) file_.warn({.text = "the file is empty."});
  progress_.show(
      fmt::format("sent {}, which the server is publishing", format_count(rows_, "row")));
  LoadResult result = load_->commit();
  progress_.erase();
  return result;
} catch (const Error& error) {
  const bool cut_short = error.reason() == Reason::kOutOfMemory ||
                         error.reason() == Reason::kDiskFull ||
                         error.reason() == Reason::kShuttingDown;
  if (!cut_short) throw;
  throw with_aftermath(
      error, may_hold_part() ? files::in_quotes(arguments_["NAME"]) +
                                   " may now hold part of the file. Importing it again is safe."
                             : "Nothing was imported.");
}

std::optional<Engine> Upload::target_engine() try {
  return context_.client.summary(arguments_["NAME"]).options.engine;
} catch (const Error& error) {
  if (error.reason() != Reason::kNameNotFound) throw;
  return std::nullopt;
}

// Only a merge is not atomic: one that is cut short keeps the keys that it has written.
bool Upload::may_hold_part() try {
  return !options_.replace && options_.dictionary.engine != Engine::kPerfect && target_engine();
} catch (const Error&) {
  return true;
}

void Upload::warn(std::span<const files::Warning> warnings) const {
  const std::vector<files::Warning> own = file_.warnings();
  for (const std::span list : {std::span(own), warnings}) {
    for (const auto& [line, text] : list) {
      context_.console.tell(fmt::format("warning: {}: {}", place(arguments_, line), text));
    }
  }
}

std::string Upload::form(std::optional<char> separator) const {
  return fmt::format("{} ({}{}{})", to_string(file_.format()),
                     file_.is_compressed() ? "gzip, " : "", file_.encoding(),
                     separator ? ", " + files::separator_name(*separator) : "");
}

std::string Upload::skipped_title() const {
  if (file_.title_lines() == 0) return "";
  return fmt::format("\nSkipped {} at the top as a title: {}.",
                     format_count(file_.title_lines(), "line"), files::in_quotes(file_.title()));
}

JsonObject Upload::json(const LoadResult& result, std::optional<char> separator) const {
  JsonObject json = summary_json(result.summary);
  json.boolean("created", result.created)
      .bytes("format", to_string(file_.format()))
      .bytes("encoding", file_.encoding())
      .boolean("gzip", file_.is_compressed())
      .number("title_lines", file_.title_lines());
  if (separator) json.bytes("separator", std::string(1, *separator));
  return json;
}

}  // namespace roost::cli
