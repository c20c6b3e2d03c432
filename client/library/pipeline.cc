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
  state_->stream.write(batch.state_->bytes());
  state_->batch_sizes.push_back(batch.size());
}

void Pipeline::receive(Outcomes& outcomes) {
  if (in_flight() == 0) throw std::logic_error("Pipeline::receive: no batch is in flight");
  outcomes.state_->clear();
  v1::PipelineResponse reply;
  try {
    do {
      outcomes.state_->add(state_->stream.read(), reply);
    } while (reply.continued());
  } catch (const Error& error) {
    state_->stream.fail(outcomes.empty() ? error : detail::partly_run(outcomes.size(), error));
  }
  if (outcomes.size() != state_->batch_sizes.front()) state_->stream.fail(detail::miscounted());
  state_->batch_sizes.pop_front();
}

std::size_t Pipeline::in_flight() const { return state_->batch_sizes.size(); }

}  // namespace roost
