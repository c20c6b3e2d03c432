#pragma once

#include <memory>
#include <optional>
#include <stop_token>
#include <string>

#include "storage/copy.h"
#include "storage/perfect/edition.h"

namespace roost::storage {

struct FreezeOrder {
  std::string source;
  std::string name;
  std::optional<IndexKind> index{};
  bool replace = false;  // Whether it may take the name of a writable dictionary.
};

// Publishes what a dictionary holds at the moment when this begins, while writers go on.
//
// Entries stream into the file. Before each page goes what writers have replaced so far, and the
// first mention of a key wins. For one thread at a time, and not a serving thread.
class Freeze {
 public:
  using Product = Published;

  // May return kNotYet.
  static Result<std::unique_ptr<Freeze>> begin(const Site& site, const FreezeOrder& order,
                                               Fence& fence);

  // Does some of the work. Returns kNotYet until the version is published.
  Result<Published> step(Fence& fence, const std::stop_token& stop = {});

 private:
  explicit Freeze(Edition edition) : edition_(std::move(edition)) {}

  Status copy_some(const std::stop_token& stop);
  Status build_index(const std::stop_token& stop);
  Status add(const Notes& notes);

  Edition edition_;
  std::unique_ptr<Copy> copy_;  // Null once the file is complete.
};

}  // namespace roost::storage
