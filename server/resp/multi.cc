#include "server/resp/multi.h"

#include <fmt/format.h>

#include "server/resp/limits.h"

namespace roost::server::resp {

storage::Status Multi::queue(const Command& command, Words words) {
  std::size_t size = 0;
  for (const std::string_view word : words) size += word.size();
  operations_ += std::max<std::size_t>(command.key_count(words), 1);
  bytes_ += size + words.size_bytes();
  ROOST_TRY(storage::check_operation_count(operations_));
  if (bytes_ > kMaxQueuedBytes) {
    return storage::Error{
        storage::Reason::kTooManyOperations,
        fmt::format("the transaction holds more than {} MiB: split it", kMaxQueuedBytes / kMiB)};
  }
  if (command.has(kSlow)) {
    slow_bytes_ += size - words[0].size();
    if (++slow_commands_ > kMaxSlowCommands || slow_bytes_ > kMaxPatternBytes) {
      return storage::Error{
          storage::Reason::kTooManyOperations,
          fmt::format("a transaction may hold {} commands such as KEYS, DBSIZE and INFO, with {} "
                      "KiB of arguments in all: send them outside it",
                      kMaxSlowCommands, kMaxPatternBytes / kKiB)};
    }
  }
  if (is_spoiled_) return {};

  Request request{&command, std::vector<char>(size), {}};
  request.words.reserve(words.size());
  char* at = request.bytes.data();
  for (const std::string_view word : words) {
    request.words.emplace_back(at, word.size());
    at = std::copy_n(word.data(), word.size(), at);
  }
  requests_.push_back(std::move(request));
  return {};
}

void Multi::close() {
  requests_ = std::vector<Request>();
  bytes_ = operations_ = slow_commands_ = slow_bytes_ = 0;
  is_open_ = is_spoiled_ = false;
  watch_.clear();
}

}  // namespace roost::server::resp
