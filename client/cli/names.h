// The names on a server, for suggestions, advice and completion.
#pragma once

#include <roost/client.h>

#include <string>
#include <string_view>
#include <vector>

#include "client/cli/command.h"

namespace roost::cli {

// The names that suit an operand, in order. If the server fails or refuses, there are fewer or
// none. A timeout in `call` bounds the whole listing.
std::vector<std::string> existing_names(Client& client, Operand::Names kind,
                                        const CallOptions& call = {});

// Whether the version that `snapshot` serves is known to be damaged.
bool serves_damage(Client& client, std::string_view snapshot);

}  // namespace roost::cli
