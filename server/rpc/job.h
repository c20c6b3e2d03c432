#pragma once

#include <memory>
#include <utility>

#include "server/rpc/call.h"

namespace roost::server {

// A unary call whose `Work` takes many steps on background threads. A client that leaves ends it
// after the step that is running.
template <class Request, class Work>
class Job : public Conversation {
 public:
  Result<Next> on_request(Call& call) final {
    ROOST_TRY(call.read(request_));
    return Next::kResumeInBackground;
  }
  Result<Next> resume(Call& call) final { return next_after(step(call)); }

 protected:
  Request request_;

 private:
  virtual Result<std::unique_ptr<Work>> begin(Call& call) = 0;
  virtual void conclude(Call& call, const Work::Product& product) = 0;

  Status step(Call& call) {
    if (!work_) {
      Result<std::unique_ptr<Work>> begun = begin(call);
      ROOST_TRY(begun);
      work_ = std::move(*begun);
    }
    const auto product = work_->step(call.fence, call.host.stopping.get_token());
    // It ends before its client hears, who may at once ask for the same again.
    if (!is_not_yet(product)) work_.reset();
    ROOST_TRY(product);
    conclude(call, *product);
    return {};
  }

  std::unique_ptr<Work> work_;
};

}  // namespace roost::server
