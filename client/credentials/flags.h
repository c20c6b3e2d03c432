// The flags for tokens and TLS, which roost and roost-bench share.
#pragma once

#include <roost/client.h>

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace roost::credentials {

struct Flag {
  std::string_view name;   // With its dashes.
  std::string_view value;  // What help calls its value. Empty if it takes none.
  std::string_view help;
};

std::span<const Flag> flags();

// The value that a flag was given, if it was.
using Given = std::function<std::optional<std::string>(std::string_view name)>;

// Sets the token and TLS from the flags, or else from the environment. Throws
// std::invalid_argument with a message for the user, which never holds the token.
void configure(ClientOptions& options, const Given& given);

// The next step, if credentials or TLS are behind `error`. Otherwise empty.
std::string_view advice(const Error& error);

// gRPC logs a failed handshake to stderr, ahead of the message that explains it. Call this before
// any thread starts. Whoever sets GRPC_VERBOSITY still gets the log.
void silence_grpc();

}  // namespace roost::credentials
