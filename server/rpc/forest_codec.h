#pragma once

// The batches of UnionFindService in Protobuf's wire format, for the reason in batch_codec.h.

#include <string>
#include <string_view>
#include <vector>

#include "server/metrics/tally.h"
#include "storage/forest/forest_operation.h"

namespace roost::server {

struct ForestRequest {
  std::string_view forest;
  std::vector<storage::ForestOperation> operations;
};

// Views of the request of an Add, Union, Find, Connected, Detach or Erase. One item that is
// malformed fails them all.
storage::Result<ForestRequest> read_forest_request(std::string_view bytes,
                                                   storage::ForestOperation::Kind kind);

// Builds the `outcomes` of the matching response. Its other field may be appended to the bytes.
class ForestOutcomeWriter final : public storage::ForestReply {
 public:
  // Call this first.
  void count_refusals_in(Tally& tally) { tally_ = &tally; }

  void add(const storage::ForestOperation& operation,
           const storage::ForestOutcome& outcome) override;
  void refuse(const storage::ForestOperation& operation, const storage::Error& error) override;

  std::string_view bytes() const { return bytes_; }

 private:
  Tally* tally_ = nullptr;
  std::string bytes_;
};

}  // namespace roost::server
