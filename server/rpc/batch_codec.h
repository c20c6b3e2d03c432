#pragma once

// Reads operations and writes outcomes in Protobuf's wire format, without generated messages.
// Those copy every key and value into a string of its own, which costs more than the lookup.

#include <string>
#include <string_view>
#include <vector>

#include "server/metrics/tally.h"
#include "storage/operation.h"

namespace roost::server {

// Views of the operations in a BatchRequest, a PipelineRequest or a TransactRequest, whose name is
// `type`. One that is malformed fails them all.
storage::Result<std::vector<storage::Operation>> read_operations(std::string_view request,
                                                                 std::string_view type);

// Builds the `outcomes` of the matching response. Its other fields may be appended to the bytes.
class OutcomeWriter final : public storage::Reply {
 public:
  explicit OutcomeWriter(Tally& tally) : tally_(tally) {}

  void add(const storage::Operation& operation, const storage::Outcome& outcome) override;
  void refuse(const storage::Operation& operation, const storage::Error& error) override;

  std::string_view bytes() const { return {buffer_.data(), size_}; }

 private:
  // Starts an outcome of `size` bytes, and returns where they go.
  char* open(std::size_t size);

  Tally& tally_;
  std::string buffer_;
  std::size_t size_ = 0;
};

}  // namespace roost::server
