// What the commands that stream a file into a Load share.
#pragma once

#include <roost/client.h>

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "client/cli/command.h"
#include "client/cli/json_object.h"
#include "client/cli/progress_line.h"
#include "client/files/text_file.h"

namespace roost::cli {

inline constexpr Operand kImportFileOperand{"FILE", "The file, which may be gzip, or - for stdin"};

// The flags that say how a file is written, and then `others`.
std::vector<Flag> with_file_flags(std::vector<Flag> others);

// "cities.csv line 212", of the operand FILE.
std::string place(const Arguments& arguments, std::uint64_t line = files::FileError::kWholeFile);

Failure bad_file(const Arguments& arguments, const files::FileError& error);

// The operand FILE on its way to the operand NAME. It throws files::FileError for a bad file, and
// adds to any other failure what that has left behind.
class Upload {
 public:
  Upload(const Arguments& arguments, Context& context);

  files::TextFile& file() { return file_; }

  // Calls `add_row` until it returns false, and shows the progress. Nothing changes before
  // commit().
  void send(const LoadOptions& options, const std::function<bool(Load&)>& add_row);
  // Refuses to replace anything with a file that `is_empty`, as a producer that fails leaves one.
  LoadResult commit(bool is_empty);

  // What a replacement has replaced, if anything.
  std::optional<Engine> replaced_engine() const { return replaced_engine_; }

  // Tells the file's own warnings, and then these.
  void warn(std::span<const files::Warning> warnings) const;
  // "csv (UTF-8, commas)".
  std::string form(std::optional<char> separator) const;
  // A line about the title, after a line break, or nothing if there was none.
  std::string skipped_title() const;
  // What a summary in JSON has for any file.
  JsonObject json(const LoadResult& result, std::optional<char> separator) const;

 private:
  // Unset if the server has no such name.
  std::optional<Engine> target_engine();
  bool may_hold_part();

  const Arguments& arguments_;
  Context& context_;
  files::FileSource source_;
  files::TextFile file_;
  LoadOptions options_;
  std::optional<Load> load_;
  std::optional<Engine> replaced_engine_;
  std::uint64_t rows_ = 0;
  ProgressLine progress_;
};

}  // namespace roost::cli
