#pragma once

#include <span>

#include "storage/allowance.h"
#include "storage/catalog.h"
#include "storage/operation.h"

namespace roost::storage {

// Runs operations in order, giving each engine the longest run that names its dictionary.
// Returns how many ran: fewer than all only if `allowance` ran out.
std::size_t dispatch(const Catalog& catalog, const Context& context,
                     std::span<const Operation> operations, Reply& reply, Allowance allowance);

}  // namespace roost::storage
