#pragma once

// What stands before and after the messages of a gRPC call, in HTTP/2's headers.

#include <grpc/status.h>

#include <chrono>
#include <optional>
#include <string>
#include <string_view>

namespace roost::server::http2 {

// What matters of a request's headers. The rest is not kept.
struct Heading {
  void add(std::string_view name, std::string_view value);

  std::string path;
  std::string authorization;
  std::optional<std::chrono::nanoseconds> timeout;
  bool is_post = false;
  bool is_grpc = false;
};

// How a call ends.
struct Ending {
  grpc_status_code code = GRPC_STATUS_OK;
  std::string message{};
  std::string_view reason{};  // For the metadata roost-error-reason. It must outlast the stream.
};

// A message, as the header grpc-message carries it.
std::string percent_encoded(std::string_view message);

}  // namespace roost::server::http2
