// Writes unions and reads their outcomes in Protobuf's wire format, for the reason that
// batch_codec.h gives.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <roost/forest.h>

namespace roost::detail {

// A UnionRequest.
std::string encode_unions(std::string_view forest, std::span<const UnionPair> pairs);

// Appends the outcomes of a UnionResponse, and returns whether it was truncated. Throws an Error if
// it is malformed.
bool decode_unions(std::string_view response, std::vector<UnionOutcome>& outcomes);

}  // namespace roost::detail
