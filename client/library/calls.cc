#include "client/library/calls.h"

#include <chrono>
#include <optional>

namespace roost::detail {
namespace {

// A poll delays noticing the answer, a timeout and a wish to cancel by at most this long.
constexpr std::chrono::milliseconds kPollTimeout(500);

std::optional<Progress> ask_for_progress(Client& client, std::string_view name) {
  try {
    return client.summary(name, {.timeout = kPollTimeout}).progress;
  } catch (const Error&) {
    return std::nullopt;  // If the cause matters to the watched call, that call reports it.
  }
}

}  // namespace

Stream start_long_call(Connection& connection, const char* path, const Message& request,
                       const CallOptions& call) {
  Stream stream = connection.open(path, connection.deadline(call));
  stream.write_last(request, call.timeout.value_or(std::chrono::milliseconds::max()));
  return stream;
}

std::function<void()> progress_poll(Client& client, std::string_view name, const Watcher& watcher) {
  if (!watcher) return {};
  return [&client, name, &watcher] { watcher(ask_for_progress(client, name)); };
}

}  // namespace roost::detail
