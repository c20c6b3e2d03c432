// What the commands that stream a file into a Load tell the user.
#pragma once

#include <roost/client.h>

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>

#include "client/cli/command.h"
#include "client/files/file_error.h"

namespace roost::cli {

// "cities.csv line 212", of the operand FILE.
std::string place(const Arguments& arguments, std::uint64_t line = files::FileError::kWholeFile);

Failure bad_file(const Arguments& arguments, const files::FileError& error);
void tell_warnings(const Arguments& arguments, std::span<const files::Warning> warnings,
                   Console& console);

// Runs `send`, and adds to its failure that nothing was imported.
void before_commit(const std::function<void()>& send);
// Commits, and adds to a failure what it may have left behind.
LoadResult commit(Load& load, const LoadOptions& options);

}  // namespace roost::cli
