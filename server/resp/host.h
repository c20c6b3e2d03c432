#pragma once

#include <atomic>
#include <cstdint>
#include <stop_token>

#include "server/access/gate.h"
#include "server/metrics/traffic.h"
#include "server/resp/cursors.h"
#include "storage/database.h"

namespace roost::server::resp {

// What all connections share.
struct Host {
  storage::Database& database;
  const Gate& gate;
  Traffic& traffic;
  const Steady::time_point started = Steady::now();
  std::atomic<std::uint16_t> port = 0;
  std::atomic<std::uint64_t> last_client_id = 0;
  std::stop_source stopping{};
  Cursors cursors{};
};

}  // namespace roost::server::resp
