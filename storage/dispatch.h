#pragma once

#include <map>
#include <span>
#include <string>

#include "storage/allowance.h"
#include "storage/catalog.h"
#include "storage/operation.h"

namespace roost::storage {

// The snapshots that a batch has read, so that it answers from one version of each.
using SnapshotPins = std::map<std::string, DictionaryHandle, std::less<>>;

// Runs operations in order, giving each engine the longest run that names its dictionary.
// Returns how many ran: fewer than all only if `allowance` ran out. A caller that will
// then go on with the rest passes `pins`.
std::size_t dispatch(const Catalog& catalog, const Context& context,
                     std::span<const Operation> operations, Reply& reply, Allowance allowance,
                     SnapshotPins* pins = nullptr);

}  // namespace roost::storage
