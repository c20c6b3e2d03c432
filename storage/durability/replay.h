#pragma once

#include "storage/catalog.h"
#include "storage/durability/snapshot_pieces.h"
#include "storage/log/history.h"

namespace roost::storage {

struct Replayed {
  std::size_t dictionaries = 0;
  std::uint64_t keys = 0;
  std::size_t forests = 0;
  std::uint64_t elements = 0;
};

// Of a catalog that nobody else is using.
Replayed take_stock(const Catalog& catalog);
// Such as "1 dictionary with 20 keys". Forests are mentioned if there are any.
std::string describe(const Replayed& replayed);

// Builds the state of `history` in an empty catalog, through the code that live changes take. It
// reads no clock and knows no memory limit. An effect that makes no sense counts as damage.
//
// A dictionary that ends up without a name is a load that was never published, and is discarded.
// But if damage was let pass, that may have taken its name, and it is kept as recovered-ID.
// Only a backup holds files, which go to `files`.
Result<Replayed> replay(History& history, Catalog& catalog, const Observer& observer,
                        PieceReceiver* files = nullptr);

// Tells the observer what lies past the end of a history that has been read.
Status report_tail(const History& history, const Observer& observer);

}  // namespace roost::storage
