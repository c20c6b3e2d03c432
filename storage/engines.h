#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "storage/catalog.h"
#include "storage/memory/memory.h"
#include "storage/tables/table.h"

namespace roost::storage {

class Shelf;

struct HashEngineType {
  EngineKind kind;
  TableTraits traits;
  Cost (*predict)(double load);
  std::shared_ptr<Engine> (*make)(Memory&, const Options&, const Hasher&, std::uint64_t seed);
};

// Every hash engine. The first is the default engine.
std::span<const HashEngineType> hash_engine_types();

// Fills in the defaults, and refuses what is unknown or does not go together.
Result<Options> resolve(const Choices& choices);
// The same for the successor of a dictionary, which keeps what is not chosen and still suits it.
Result<Options> inherit(const Options& old, const Choices& choices);

// Takes the resolved options of a writable engine. The seed picks its hash function or priorities.
std::shared_ptr<Engine> make_engine(Memory& memory, const Options& options, std::uint64_t seed);

// Makes whatever engine a catalog asks for. Both references must outlive it.
Catalog::EngineMaker engine_maker(Memory& memory, Shelf& shelf,
                                  std::function<std::uint64_t()> draw_seed);

// Empty for an unknown engine.
std::string_view name_of(EngineKind kind);
// Such as "cuckoo with tabulation hashing and a maximum load of 0.93".
std::string describe(const Options& options);

}  // namespace roost::storage
