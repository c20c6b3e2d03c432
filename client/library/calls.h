// The ways in which the client makes a call that has one request.
#pragma once

#include <functional>
#include <string_view>

#include <roost/client.h>

#include "client/library/connection.h"

namespace roost::detail {

template <typename Response>
Response ask(Connection& connection, const char* path, const Message& request,
             const CallOptions& call) {
  Response response;
  connection.start(path, request, connection.deadline(call)).finish(response);
  return response;
}

// For work that takes as long as the data needs: the client's timeout bounds only connecting. It is
// a stream, even for one answer, since a unary call has one deadline for connecting and waiting.
Stream start_long_call(Connection& connection, const char* path, const Message& request,
                       const CallOptions& call);

// A long call with one answer. `meanwhile`, if set, runs about ten times a second until it comes.
template <typename Response>
Response ask_patiently(Connection& connection, const char* path, const Message& request,
                       const CallOptions& call, const std::function<void()>& meanwhile = {}) {
  Stream stream = start_long_call(connection, path, request, call);
  stream.wait_for_end(meanwhile);
  Response response;
  stream.read(response);
  return response;
}

// Tells `watcher` the progress of the dictionary `name`. Unset if `watcher` is. The arguments must
// outlive the result.
std::function<void()> progress_poll(Client& client, std::string_view name, const Watcher& watcher);

}  // namespace roost::detail
