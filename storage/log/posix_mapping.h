#pragma once

#include <cstddef>
#include <memory>

#include "storage/log/file_system.h"

namespace roost::storage {

// Maps the first `size` bytes of an open file. Returns null, and sets errno, if it cannot.
//
// The first call installs a handler for SIGBUS, which passes on every signal that is not a fault
// inside one of these mappings.
std::unique_ptr<Mapping> map_descriptor(int descriptor, std::size_t size);

}  // namespace roost::storage
