#pragma once

#include <fmt/core.h>

#include <cstdio>
#include <string>
#include <utility>

#include <roost/client.h>

#include "client/bench/workloads/random.h"

namespace roost::bench {

inline std::string scratch_name() { return fmt::format("roost-bench-{:016x}", random_seed()); }

// A dictionary or a forest that this run has created, and so may drop.
class Scratch {
 public:
  enum class Kind { kDictionary, kForest };

  Scratch(Client& client, Kind kind, std::string name) : client_(client), name_(std::move(name)) {
    if (kind == Kind::kForest) {
      client_.create_forest(name_);
    } else {
      client_.create(name_);
    }
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  ~Scratch() {
    try {
      client_.drop(name_);
    } catch (const Error& error) {
      if (error.reason() == Reason::kNameNotFound) return;
      std::fprintf(stderr, "roost-bench: could not drop %s: %s\n", name_.c_str(), error.what());
    }
  }

 private:
  Client& client_;
  std::string name_;
};

}  // namespace roost::bench
