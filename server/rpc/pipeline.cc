#include "server/rpc/pipeline.h"

#include <span>

#include "server/rpc/operations.h"

namespace roost::server {

struct Pipeline::Workspace {
  v1::PipelineRequest request;
  v1::PipelineResponse response;
  std::vector<storage::Operation> operations;
  std::span<const storage::Operation> waiting;
  // Each reused field keeps the largest buffer that it ever needed. This bounds their sum.
  std::size_t bytes_handled = 0;
};

thread_local std::unique_ptr<Pipeline::Workspace> Pipeline::spare_;

Pipeline::Pipeline() = default;
Pipeline::~Pipeline() = default;

Result<Conversation::Next> Pipeline::on_request(Call& call) {
  work_ = spare_ ? std::move(spare_) : std::make_unique<Workspace>();
  ROOST_TRY(call.read(work_->request));
  ROOST_TRY(translate(work_->request.operations(), work_->request.dictionary(), work_->operations));
  work_->waiting = work_->operations;
  work_->bytes_handled += call.request_bytes();
  return resume(call);
}

Result<Conversation::Next> Pipeline::resume(Call& call) {
  constexpr std::size_t kRenewAfterBytes = 16 * storage::kMiB;
  v1::PipelineResponse& response = work_->response;
  response.Clear();
  OutcomeWriter writer(*response.mutable_outcomes());
  const std::size_t ran =
      call.database.execute(work_->waiting, writer, reply_allowance(), call.fence);
  work_->waiting = work_->waiting.subspan(ran);
  response.set_continued(!work_->waiting.empty());
  call.reply(response);
  work_->bytes_handled += static_cast<std::size_t>(response.GetCachedSize());
  if (response.continued()) {
    response = v1::PipelineResponse();
    return Next::kResume;
  }

  if (work_->bytes_handled > kRenewAfterBytes) work_.reset();
  spare_ = std::move(work_);
  return Next::kRead;
}

}  // namespace roost::server
