#pragma once

// Turns a fuzzer's bytes into a file. Random bytes never pass a checksum, so a header and most
// frames are sealed properly, and the fuzzer chooses what is in them and what lies between.

#include <string>
#include <string_view>

#include "storage/durability/offline.h"
#include "storage/log/layout.h"
#include "tests/storage/durability/simulated_folder.h"

namespace roost::storage {

std::string fuzzed_file(const Magic& magic, std::uint64_t generation, const std::uint8_t* data,
                        std::size_t size);

// Whatever the files hold, a check changes nothing and a repair leaves something that passes one.
void check_and_repair(const SimulatedFolder::Files& files);

}  // namespace roost::storage
