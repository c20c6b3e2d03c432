#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace roost::bench {

// What was amiss in the server's answers.
struct Tally {
  void count_error(std::string_view message) {
    if (errors++ == 0) first_error = message;
  }

  void merge(const Tally& other) {
    if (errors == 0) first_error = other.first_error;
    errors += other.errors;
    misses += other.misses;
    wrong_answers += other.wrong_answers;
  }

  std::uint64_t faults() const { return errors + misses + wrong_answers; }

  std::uint64_t errors = 0;  // Refused operations.
  std::uint64_t misses = 0;  // Of keys that must be present.
  std::uint64_t wrong_answers = 0;
  std::string first_error;
};

}  // namespace roost::bench
