#pragma once

#include <memory>

#include "server/rpc/call.h"

namespace roost::server {

// DictionaryService.Pipeline, the hot path. In a steady state it allocates nothing per operation.
class Pipeline final : public Conversation {
 public:
  Pipeline();
  ~Pipeline() override;

  Result<Next> on_request(Call& call) override;
  Result<Next> resume(Call& call) override;
  Status on_end() override { return {}; }

 private:
  struct Workspace;

  // Each thread lends one workspace to all of its streams, which keeps it in the cache.
  static thread_local std::unique_ptr<Workspace> spare_;

  std::unique_ptr<Workspace> work_;  // Held until the request is fully answered.
};

}  // namespace roost::server
