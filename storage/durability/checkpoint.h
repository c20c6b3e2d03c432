#pragma once

#include <stop_token>

#include "storage/catalog.h"
#include "storage/log/image.h"
#include "storage/log/layout.h"

namespace roost::storage {

// Writes the captured dictionaries to `draft` through `image`, without finishing it.
//
// Writers go on meanwhile, so each segment is seen at a different moment. Replaying the log from
// the capture on repairs that, since storing and erasing give the same result whatever was there.
// Of a snapshot it writes only the list of versions. A forest is written exactly as it was
// captured.
Status write_dictionaries(const Catalog& catalog, const Catalog::Capture& capture,
                          ImageWriter& image, Draft& draft, const std::stop_token& stop);

// Removes the files that the newest checkpoint has replaced, and abandoned drafts.
Status remove_obsolete_files(Folder& folder);

}  // namespace roost::storage
