#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>

#include "client/bench/driver/worker.h"
#include "client/bench/protocols/wire.h"
#include "client/cli/progress_line.h"

namespace roost::bench {

// What every stage of a run needs. A stage gives up soon after `interrupted` becomes true.
struct Context {
  const Settings& settings;
  const std::atomic<bool>& interrupted;
  cli::ProgressLine& progress;
};

// The data in the server that a run works on. It removes all that it has made, and nothing else,
// when it is destroyed. Nothing that it does is timed.
class Subject {
 public:
  virtual ~Subject() = default;

  virtual const Destination& destination() const = 0;
  virtual MakeWire wire() const = 0;

  // Makes the data ready for a round of operations, and returns the most that it may have.
  virtual std::uint64_t begin_round() = 0;
  // For one thread of the round.
  virtual std::unique_ptr<Workload> make_workload() = 0;
  // These two check what the operations have left behind.
  virtual void end_round(Tally& /*tally*/) {}
  virtual void end_run(Tally& /*tally*/) {}
};

// A dictionary of its own, over gRPC.
std::unique_ptr<Subject> make_dictionary_subject(const Context& context);
// Keys of its own among whatever else a database holds, over RESP.
std::unique_ptr<Subject> make_resp_subject(const Context& context);
// A forest of its own.
std::unique_ptr<Subject> make_forest_subject(const Context& context);

}  // namespace roost::bench
