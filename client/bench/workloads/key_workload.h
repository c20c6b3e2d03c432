// The workloads on keys and values.
#pragma once

#include <cstdint>
#include <span>

#include "client/bench/settings.h"
#include "client/bench/workloads/ledger.h"
#include "client/bench/workloads/random.h"
#include "client/bench/workloads/workload.h"
#include "client/bench/workloads/zipf.h"

namespace roost::bench {

// Judges answers by the ledger, which all threads share. Every put of a key stores the same value,
// so writes may race and a read is still known to be stale: it finds the loaded value, or nothing,
// although a put was acknowledged before it was sent.
class KeyWorkload : public Workload {
 public:
  KeyWorkload(Dataset dataset, Ledger& ledger) : ledger_(ledger), dataset_(std::move(dataset)) {}

  void check(const Step& step, const Answer& answer) override;

 protected:
  Step get(std::uint32_t index) const;

  Ledger& ledger_;

 private:
  void check_get(const Step& step, const Answer& answer);
  void check_put(const Step& step, const Answer& answer);
  bool is_right_range(const Step& step, const Answer& answer);

  Dataset dataset_;
};

// Random operations, in the proportions of a Mix.
class MixedWorkload final : public KeyWorkload {
 public:
  MixedWorkload(const Settings& settings, Dataset dataset, Ledger& ledger, std::uint64_t seed);

  void choose(std::span<Step> steps) override;

 private:
  Step next();
  std::uint32_t next_index();
  Step range(std::uint32_t length);

  Mix mix_;
  std::uint32_t range_length_;
  std::uint32_t present_;  // All indexes below this are in the server.
  Random random_;
  Zipf zipf_;
};

// One operation on each index in turn: to load the keys, read them back or remove them.
class Sweep final : public KeyWorkload {
 public:
  // `next` is the index to start from, and follows the progress.
  Sweep(Step::Kind kind, std::uint32_t& next, Dataset dataset, Ledger& ledger)
      : KeyWorkload(std::move(dataset), ledger), kind_(kind), next_(next) {}

  void choose(std::span<Step> steps) override;
  // Throws an Error if a put or an erasure is refused.
  void check(const Step& step, const Answer& answer) override;

 private:
  Step::Kind kind_;
  std::uint32_t& next_;
};

}  // namespace roost::bench
