#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <cstdio>
#include <random>
#include <string>

#include <roost/client.h>

namespace roost::bench {

inline std::uint64_t random_word() {
  std::random_device device;
  return std::uniform_int_distribution<std::uint64_t>()(device);
}

// A dictionary or a forest that this run has created, and so may drop.
class Scratch {
 public:
  enum class Kind { kDictionary, kForest };

  Scratch(Client& client, Kind kind)
      : client_(client), name_(fmt::format("roost-bench-{:016x}", random_word())) {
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

  const std::string& name() const { return name_; }

 private:
  Client& client_;
  std::string name_;
};

}  // namespace roost::bench
