#pragma once

#include <functional>
#include <memory>

#include "server/metrics/traffic.h"
#include "server/net/listener.h"
#include "storage/database.h"

namespace roost::server {

class Loop;

// The threads of a front end: its listener, its loops, and a pool for work that may wait.
class Crew {
 public:
  // Beside those of its connections.
  static constexpr std::size_t kDescriptorsPerThread = 3;

  // Starts to serve a socket. It runs on the loop's thread.
  using Opener = std::function<void(Loop&, const Accepted&)>;

  Crew(const char* name, unsigned threads, storage::Database& database, Traffic& traffic);
  // Drains, and waits for every connection to end.
  ~Crew();

  // Deals connections to the loops in turn. Throws std::runtime_error if it cannot listen.
  void listen(const Address& address, Connections& connections, Opener open);
  // With the port that it really has.
  const Address& address() const;

  // Begins to stop, and does not wait for that.
  void drain();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace roost::server
