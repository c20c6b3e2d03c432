#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include <roost/batch.h>

#include "client/bench/histogram.h"

namespace roost::bench {

// What came back from the server.
struct Tally {
  // Every key is present, so a miss is a fault too.
  void check_get(const Outcome& outcome, std::string_view expected) {
    if (check_found(outcome) && outcome.value != expected) ++wrong_answers;
  }

  void check_put(const Outcome& outcome) {
    if (check_found(outcome) && !outcome.applied) ++wrong_answers;
  }

  // Returns whether there was one.
  bool count_refusal(const std::optional<Error>& refusal) {
    if (refusal && errors++ == 0) first_error = refusal->what();
    return refusal.has_value();
  }

  void merge(const Tally& other) {
    latencies.merge(other.latencies);
    if (errors == 0) first_error = other.first_error;
    errors += other.errors;
    misses += other.misses;
    wrong_answers += other.wrong_answers;
  }

  bool clean() const { return errors == 0 && misses == 0 && wrong_answers == 0; }

  Histogram latencies;       // One sample for each timed operation.
  std::uint64_t errors = 0;  // Refused operations.
  std::uint64_t misses = 0;
  std::uint64_t wrong_answers = 0;
  std::string first_error;

 private:
  bool check_found(const Outcome& outcome) {
    if (outcome.refusal) {
      if (errors++ == 0) first_error = outcome.refusal->message;
      return false;
    }
    if (!outcome.found) ++misses;
    return outcome.found;
  }
};

}  // namespace roost::bench
