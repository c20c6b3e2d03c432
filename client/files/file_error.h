#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <utility>

namespace roost::files {

// Why a file is refused. what() gives the cause, without the file's name or a full stop.
class FileError : public std::runtime_error {
 public:
  static constexpr std::uint64_t kWholeFile = 0;

  FileError(std::uint64_t line, const std::string& cause, std::string advice)
      : std::runtime_error(cause), line_(line), advice_(std::move(advice)) {}

  // Counts from 1, as an editor does, or is kWholeFile.
  std::uint64_t line() const { return line_; }
  // The next step, in whole sentences.
  const std::string& advice() const { return advice_; }

 private:
  std::uint64_t line_;
  std::string advice_;
};

// Something that was read as the rules say, but perhaps not as its author meant.
struct Warning {
  std::uint64_t line = FileError::kWholeFile;
  std::string text;
};

}  // namespace roost::files
