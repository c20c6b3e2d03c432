#pragma once

#include <cstddef>
#include <span>
#include <string>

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

 private:
  int descriptor_;
};

}  // namespace roost::files
