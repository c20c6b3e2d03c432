// What the Tab key does in the shell.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <string_view>

#include "client/cli/completion/candidates.h"
#include "client/cli/shell/word_splitter.h"

namespace roost::cli {

// Either an edit before the cursor, or choices to show, or nothing.
struct TabAction {
  std::size_t erased_bytes = 0;
  std::string inserted{};
  Words choices{};
};

// `command` holds the earlier lines of the command, and `typed` the present one up to the cursor.
TabAction press_tab(WordSplitter command, std::string_view typed,
                    const std::function<Completion(const Words&)>& complete);

// Up to 100 of `choices`, in columns, and how many more there are.
std::string list_choices(std::span<const std::string> choices, std::size_t width);

}  // namespace roost::cli
