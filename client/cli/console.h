#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace roost::cli {

// The standard streams: data goes to stdout, and messages to stderr.
class Console {
 public:
  // Up to `limit` + 1 bytes of stdin, so that the caller can tell that there were too many. On a
  // terminal, it first says that it is waiting for `what`.
  std::string read_input(std::string_view what, std::size_t limit);

  // These buffer exact bytes for stdout. They throw Failure if the bytes cannot be written.
  void write(std::string_view data);
  void write_line(std::string_view data);
  void flush();

  // Whether the reader of stdout has left, as `head` does. That is no error, and what is written
  // afterwards is dropped.
  bool output_closed() const { return output_closed_; }

  // Prints "roost: MESSAGE" after the data so far, with later lines indented and with no control
  // characters.
  void tell(std::string_view message);

 private:
  // Writes what is pending, and keeps any error for flush() to throw.
  void drain();

  std::string pending_;
  bool output_closed_ = false;
  int output_error_ = 0;
};

}  // namespace roost::cli
