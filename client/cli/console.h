#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "client/cli/display/palette.h"

namespace roost::cli {

// The standard streams: data goes to stdout, and messages to stderr.
class Console {
 public:
  // `place`, such as "line 3: ", goes before each message.
  explicit Console(std::string place = "");

  // Marks stdin as holding the shell's commands. check_input() and read_input() then throw Failure.
  void reserve_input() { input_reserved_ = true; }
  void check_input(std::string_view what) const;

  // Up to `limit` + 1 bytes of stdin, so that the caller can tell that there were too many. On a
  // terminal, it first says that it is waiting for `what`.
  std::string read_input(std::string_view what, std::size_t limit);

  // These buffer exact bytes for stdout. They throw Failure if the bytes cannot be written.
  void write(std::string_view data);
  void write_line(std::string_view data);
  void flush();

  // These describe stdout.
  bool is_terminal() const;
  const Palette& palette() const { return palette_; }
  std::optional<std::size_t> columns() const;

  // Whether the reader of stdout has left, as `head` does. That is no error, and what is written
  // afterwards is dropped.
  bool output_closed() const { return output_closed_; }

  // Prints "roost: MESSAGE" after the data so far, with later lines indented and with no control
  // characters.
  void tell(std::string_view message);
  // The same, for an error.
  void complain(std::string_view message);

 private:
  // Writes what is pending, and keeps any error for flush() to throw.
  void drain();
  void print_message(std::string_view message, std::optional<Tone> tone);

  std::string place_;
  Palette palette_;
  bool input_reserved_ = false;
  std::string pending_;
  bool output_closed_ = false;
  int output_error_ = 0;
};

}  // namespace roost::cli
