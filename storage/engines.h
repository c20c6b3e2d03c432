#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "storage/engine.h"
#include "storage/memory/memory.h"
#include "storage/tables/table.h"

namespace roost::storage {

struct EngineType {
  EngineKind kind;
  TableTraits traits;
  std::shared_ptr<Engine> (*make)(Memory&, const Options&, const Hasher&, std::uint64_t seed);
};

// Every engine. The first is the default.
std::span<const EngineType> engine_types();

// Fills in the defaults, and refuses what is unknown or does not go together.
Result<Options> resolve(const Choices& choices);

// Takes resolved options. The seed picks the hash function.
std::shared_ptr<Engine> make_engine(Memory& memory, const Options& options, std::uint64_t seed);

// Such as "cuckoo with tabulation hashing and a maximum load of 0.93".
std::string describe(const Options& options);

}  // namespace roost::storage
