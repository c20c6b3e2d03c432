#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace roost::files {

// A stream of bytes that is read once. A decompressor or a transcoder is a source over a source.
class ByteSource {
 public:
  ByteSource() = default;
  ByteSource(const ByteSource&) = delete;
  ByteSource& operator=(const ByteSource&) = delete;
  virtual ~ByteSource() = default;

  // Fills some of `buffer` and returns how much, which is 0 only at the end. Throws FileError.
  virtual std::size_t read(std::span<char> buffer) = 0;
};

// A file, or standard input if the path is "-".
class FileSource final : public ByteSource {
 public:
  // Throws FileError.
  explicit FileSource(const std::string& path);
  ~FileSource() override;

  std::size_t read(std::span<char> buffer) override;

  // How much of it has been read, from 0 to 100. Unset if its size is unknown, as a pipe's is.
  std::optional<std::uint64_t> percent_read() const;

 private:
  int descriptor_;
};

// Bytes that outlive the source. It hands out at most `step` at a time, as a pipe may.
class MemorySource final : public ByteSource {
 public:
  explicit MemorySource(std::string_view bytes, std::size_t step = std::string_view::npos)
      : rest_(bytes), step_(step) {}

  std::size_t read(std::span<char> buffer) override;

 private:
  std::string_view rest_;
  std::size_t step_;
};

}  // namespace roost::files
