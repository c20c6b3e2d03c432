#pragma once

// Between the messages that several services share and what storage calls the same things.

#include "roost/v1/catalog.pb.h"
#include "roost/v1/dictionary.pb.h"
#include "server/rpc/call.h"

namespace roost::server {

// The error for a number that an enum lacks.
Error unknown(std::string_view what, int number);

Result<storage::Choices> choices_of(const v1::DictionaryOptions& options);
Result<std::optional<storage::IndexKind>> index_of(v1::SnapshotIndex index);

// How many entries a page may hold, given what a request asks for.
std::size_t page_size(std::uint32_t asked);

void describe(const storage::Entry& entry, v1::Entry& message);
void describe(const storage::Summary& summary, v1::Summary& message);
void describe(const storage::Stats& stats, v1::StatsResponse& message);

}  // namespace roost::server
