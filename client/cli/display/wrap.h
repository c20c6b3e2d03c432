#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace roost::cli {

// Breaks one line at spaces to fit `width` columns, given that it starts in column `start`. Later
// lines are indented as far. A word is never broken, nor is a `quoted command`.
std::string wrap(std::string_view line, std::size_t start, std::size_t width);

// Fits prose that was broken for a wider screen. A line runs on into the next unless it ends a
// sentence, or either is empty or indented.
std::string reflow(std::string_view text, std::size_t width);

}  // namespace roost::cli
