#pragma once

// How snapshot files travel inside a backup: as effects of kind kFilePiece, one file after another.

#include <optional>
#include <vector>

#include "storage/catalog.h"
#include "storage/perfect/shelf.h"

namespace roost::storage {

class PieceSender {
 public:
  // Holds the files of every captured snapshot.
  explicit PieceSender(const Catalog::Capture& capture);

  // The next piece, valid as long as this, or nothing at the end. Damage fails it only in a version
  // that is being served. Other damaged versions are left out.
  Result<std::optional<Effect>> next();

 private:
  struct Item {
    VolumeHandle volume;
    std::string served_as;  // The snapshot's name, if this is the version that it serves.
  };

  std::vector<Item> items_;
  std::size_t current_ = 0;
  std::size_t offset_ = 0;
};

class PieceReceiver {
 public:
  explicit PieceReceiver(Shelf& shelf) : shelf_(shelf) {}

  Status take(const Effect& piece);

 private:
  Shelf& shelf_;
  std::optional<Shelf::Blank> blank_;
  std::uint64_t offset_ = 0;
};

}  // namespace roost::storage
