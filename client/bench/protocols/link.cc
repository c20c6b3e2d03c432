#include "client/bench/protocols/link.h"

#include <fmt/core.h>

#include <array>

#include "client/library/diagnosis.h"

namespace roost::bench {

Link Link::open(const Endpoint& endpoint, std::unique_ptr<Wire> wire) try {
  Link link(endpoint, std::move(wire));
  std::array<char, 1024> buffer{};
  while (link.flush() && !link.wire().idle() && link.fill(buffer)) {
  }
  if (!link.wire().idle()) throw timed_out(endpoint.options);
  link.socket_.stop_waiting();
  return link;
} catch (const Error& error) {
  if (error.kind() == ErrorKind::kRefused) throw;
  const Error unreachable =
      error.kind() == ErrorKind::kUnreachable
          ? error
          : cannot_reach(endpoint.options.server,
                         fmt::format("the greeting failed ({})", error.what()));
  const auto deadline = std::chrono::system_clock::now() + endpoint.options.timeout;
  throw detail::diagnose(endpoint.options, endpoint.tls_files, deadline).value_or(unreachable);
}

bool Link::flush() {
  std::string& output = wire_->output();
  while (sent_ < output.size()) {
    const std::size_t size = socket_.write(std::string_view(output).substr(sent_));
    if (size == 0) return false;
    sent_ += size;
  }
  output.clear();
  sent_ = 0;
  return true;
}

bool Link::fill(std::span<char> buffer) {
  std::size_t size = socket_.read(buffer);
  const bool any = size > 0;
  while (size > 0) {
    wire_->receive({buffer.data(), size});
    size = socket_.has_buffered() ? socket_.read(buffer) : 0;
  }
  return any;
}

Error timed_out(const ClientOptions& options) {
  return {ErrorKind::kNoAnswer, Reason::kUnknown,
          fmt::format("no answer from {}: timed out after {} ms", options.server,
                      options.timeout.count())};
}

}  // namespace roost::bench
