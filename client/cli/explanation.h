#pragma once

#include <roost/client.h>

#include "client/cli/command.h"

namespace roost::cli {

// Gives a failed call its exit code and its next step. For a name that does not exist, it asks the
// server for names like it.
Failure explain(const Error& error, const Command& command, const Arguments& arguments,
                const Context& context);

}  // namespace roost::cli
