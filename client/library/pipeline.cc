#include <roost/pipeline.h>

#include <stdexcept>
#include <utility>

#include "client/library/messages.h"
#include "client/library/methods.h"
#include "client/library/state.h"

namespace roost {

Pipeline Client::pipeline(const CallOptions& call) {
  return Pipeline(std::make_unique<Pipeline::State>(
      connection_->open(detail::method::kPipeline, connection_->deadline(call))));
}

Pipeline::Pipeline(std::unique_ptr<State> state) : state_(std::move(state)) {}
Pipeline::Pipeline(Pipeline&&) noexcept = default;
Pipeline& Pipeline::operator=(Pipeline&&) noexcept = default;
Pipeline::~Pipeline() = default;

void Pipeline::send(const Batch& batch) {
  state_->stream.write(batch.state_->request);
  state_->batch_sizes.push_back(batch.size());
}

void Pipeline::receive(Outcomes& outcomes) {
  if (in_flight() == 0) throw std::logic_error("Pipeline::receive: no batch is in flight");
  auto& list = outcomes.state_->list;
  v1::PipelineResponse reply;
  reply.mutable_outcomes()->Swap(&list);
  state_->stream.read(reply);
  reply.mutable_outcomes()->Swap(&list);
  try {
    while (reply.continued()) {
      state_->stream.read(reply);
      for (v1::Outcome& outcome : *reply.mutable_outcomes()) list.Add(std::move(outcome));
    }
  } catch (const Error& error) {
    state_->stream.fail(detail::partly_run(outcomes.size(), error));
  }
  if (outcomes.size() != state_->batch_sizes.front()) state_->stream.fail(detail::miscounted());
  state_->batch_sizes.pop_front();
}

std::size_t Pipeline::in_flight() const { return state_->batch_sizes.size(); }

}  // namespace roost
