#pragma once

// Conversions, freezes and loads of snapshots, run to their end. Each calls `between` after every
// step that leaves more to do.

#include <functional>

#include "tests/storage/harness.h"

namespace roost::storage {

using Between = std::function<void()>;

template <class Work>
Result<typename Work::Product> run_job(Result<std::unique_ptr<Work>> work, Fence& fence,
                                       const Between& between) {
  ROOST_TRY(work);
  return patiently([&] {
    auto product = (*work)->step(fence);
    if (between && is_not_yet(product)) between();
    return product;
  });
}

inline Result<Summary> run_conversion(Database& database, std::string_view name,
                                      const Choices& choices, Fence& fence,
                                      const Between& between = {}) {
  return run_job(patiently([&] { return database.convert(name, choices, fence); }), fence, between);
}

inline Result<Published> run_freeze(Database& database, const FreezeOrder& order, Fence& fence,
                                    const Between& between = {}) {
  return run_job(patiently([&] { return database.freeze(order, fence); }), fence, between);
}

inline Result<LoadReport> run_load(Database& database, const LoadTarget& target,
                                   const std::vector<LoadEntry>& entries, Fence& fence) {
  const Result<std::unique_ptr<Load>> load = database.load(target, fence);
  ROOST_TRY(load);
  ROOST_TRY((*load)->add(entries, fence));
  return patiently([&] { return (*load)->commit(fence); });
}

}  // namespace roost::storage
