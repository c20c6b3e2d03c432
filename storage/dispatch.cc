#include "storage/dispatch.h"

#include <algorithm>

#include "storage/batch.h"

namespace roost::storage {
namespace {

std::span<const Operation> leading_run(std::span<const Operation> operations) {
  const std::string_view name = operations.front().dictionary;
  const auto is_elsewhere = [&](const Operation& operation) {
    const std::string_view other = operation.dictionary;  // Usually the very same bytes.
    return other.size() != name.size() || (other.data() != name.data() && other != name);
  };
  return {operations.begin(), std::ranges::find_if(operations, is_elsewhere)};
}

}  // namespace

std::size_t dispatch(const Catalog& catalog, const Context& context,
                     std::span<const Operation> operations, Reply& reply, Allowance allowance,
                     SnapshotPins* pins) {
  SnapshotPins own_pins;
  if (pins == nullptr) pins = &own_pins;
  std::size_t done = 0;
  while (done < operations.size()) {
    const std::span<const Operation> run = leading_run(operations.subspan(done));
    const auto pinned = pins->find(run[0].dictionary);
    const Result<DictionaryHandle> dictionary =
        pinned != pins->end() ? pinned->second
                              : catalog.find_dictionary(run[0].dictionary, context.fence);
    if (!dictionary.ok()) {
      for (const Operation& operation : run) {
        if (!allowance.spend(dictionary.error().message.size())) return done;
        reply.refuse(operation, dictionary.error());
        ++done;
      }
      continue;
    }
    Batch batch(context, **dictionary, reply, allowance);
    const std::size_t ran = batch.run(run);
    done += ran;
    if (done < operations.size() && (*dictionary)->engine->is_snapshot()) {
      pins->emplace(run[0].dictionary, *dictionary);
    }
    if (ran < run.size() && !batch.met_retirement()) break;
  }
  return done;
}

}  // namespace roost::storage
