#pragma once

#include <memory>
#include <optional>
#include <stop_token>

#include "storage/copy.h"
#include "storage/staging.h"

namespace roost::storage {

// Moves a dictionary to another engine while reads and writes go on.
//
// It copies the entries into a staged dictionary, repeats there what writers do meanwhile, and
// swaps the two in one change. Until then the original has everything, so a crash, an error or
// destroying this loses nothing. For one thread at a time, and not a serving thread.
class Conversion {
 public:
  using Product = Summary;

  // May return kNotYet.
  static Result<std::unique_ptr<Conversion>> begin(const Site& site, std::string_view name,
                                                   const Choices& choices, Fence& fence);

  // Does some of the work. Returns kNotYet until all is done, and then the new dictionary.
  Result<Summary> step(Fence& fence, const std::stop_token& stop = {});

 private:
  explicit Conversion(const Site& site) : site_(site), staged_(site), pace_(site.log) {}

  Status write(const Notes& notes, Fence& fence);
  Result<Summary> switch_over(Fence& fence);
  Status check_source(const DictionaryHandle& current) const;

  const Site site_;
  std::unique_ptr<Copy> copy_;
  Staging staged_;
  Pace pace_;
  std::vector<Operation> operations_;
  unsigned tries_to_switch_ = 0;
};

}  // namespace roost::storage
