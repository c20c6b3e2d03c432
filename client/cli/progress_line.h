#pragma once

#include <roost/catalog.h>

#include <chrono>
#include <cstddef>
#include <string>
#include <string_view>

namespace roost::cli {

// "freezing: 42% (420,000 of 1,000,000 keys)", or "indexing 1,000,000 keys" for a stage that has
// reported nothing done.
std::string format_progress(const Progress& progress);

// One line on stderr that is redrawn in place, and erased by the destructor. Unless stderr is a
// terminal, it writes nothing.
class ProgressLine {
 public:
  ProgressLine();
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { erase(); }

  // Draws what it is told. Unset if there is no terminal, which spares the server the polling.
  Watcher watcher();
  // Whether to draw again: on a terminal, once a tenth of a second has passed since the start or
  // the last drawing. It reads the clock.
  bool due() const;
  // Shows "roost: TEXT". `text` must be printable ASCII.
  void show(std::string_view text);
  void erase();

 private:
  using Clock = std::chrono::steady_clock;

  bool on_terminal_;
  Clock::time_point drawn_at_ = Clock::now();
  std::size_t drawn_ = 0;  // The columns in use.
};

}  // namespace roost::cli
