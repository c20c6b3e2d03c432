#pragma once

// Work on a data directory that no server is using. Each loads the whole data set into memory, as
// a server would, and tells the observer what it finds.

#include "storage/log/file_system.h"
#include "storage/log/observer.h"

namespace roost::storage {

// Succeeds if a server would start and find every snapshot whole. Changes nothing.
Status check_directory(Folder& folder, const Observer& observer);

// If there is damage, keeps the files in a subdirectory and replaces them with all that can be
// read.
Status repair_directory(Folder& folder, const Observer& observer);

// Fills an empty directory from a backup, once all of that has been verified.
Status restore_directory(Folder& folder, FileHandle backup, const Observer& observer);

}  // namespace roost::storage
