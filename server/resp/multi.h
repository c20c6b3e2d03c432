#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "server/resp/command.h"
#include "storage/watch.h"

namespace roost::server::resp {

// A connection's next transaction: the keys that it watches, and what it has sent since MULTI.
class Multi {
 public:
  struct Request {
    const Command* command;
    std::vector<char> bytes;
    std::vector<std::string_view> words;  // They view those.
  };

  bool is_open() const { return is_open_; }
  bool is_spoiled() const { return is_spoiled_; }
  bool is_slow() const { return slow_commands_ > 0; }
  const std::vector<Request>& requests() const { return requests_; }
  storage::Watch& watch() { return watch_; }

  void open() { is_open_ = true; }
  // Keeps a copy of the request, unless that would pass the limits.
  storage::Status queue(const Command& command, Words words);
  // A request was refused, so if this is open, none of it may run.
  void spoil() { is_spoiled_ = is_open_; }
  // Forgets everything, the watched keys too.
  void close();

 private:
  std::vector<Request> requests_;
  std::size_t bytes_ = 0;
  std::size_t operations_ = 0;
  std::size_t slow_commands_ = 0;
  std::size_t slow_bytes_ = 0;
  bool is_open_ = false;
  bool is_spoiled_ = false;
  storage::Watch watch_;
};

}  // namespace roost::server::resp
