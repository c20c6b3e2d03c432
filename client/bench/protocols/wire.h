#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "client/bench/settings.h"
#include "client/bench/workloads/workload.h"

namespace roost::bench {

// One connection's protocol, without its socket: steps become bytes, and bytes become answers. It
// starts with a greeting in its output. A refusal of one step is an answer. Any other failure
// throws an Error, after which the wire is useless.
class Wire {
 public:
  virtual ~Wire() = default;

  // Whether the greeting, and every step since, has been answered.
  bool idle() const { return greeted() && unanswered_ == 0; }

  // The wire must be idle. Both arguments must last until it is idle again.
  void ask(std::span<const Step> steps, Workload& workload) {
    steps_ = steps;
    workload_ = &workload;
    unanswered_ = steps.size();
    encode();
  }

  // Takes the next bytes from the server, and has the workload check each answer that they
  // complete.
  virtual void receive(std::string_view bytes) = 0;

  // What is to be sent. The caller clears it.
  std::string& output() { return output_; }

 protected:
  virtual bool greeted() const = 0;
  virtual void encode() = 0;

  std::span<const Step> steps() const { return steps_; }
  std::size_t unanswered() const { return unanswered_; }
  // If answers come in order, the step that the next one is for.
  const Step& next_step() const { return steps_[steps_.size() - unanswered_]; }

  void deliver(const Step& step, const Answer& answer) {
    --unanswered_;
    workload_->check(step, answer);
  }

 private:
  std::span<const Step> steps_;
  Workload* workload_ = nullptr;
  std::size_t unanswered_ = 0;
  std::string output_;
};

// Where a wire's steps are to run. Each thread has its own, since a Dataset is not thread-safe.
struct Destination {
  const Settings& settings;
  std::string name;  // Of the dictionary or the forest, over gRPC.
  Dataset dataset;
};

// Gets, puts and erasures, as pipelined GET, SET and DEL.
std::unique_ptr<Wire> make_resp_wire(Destination& destination);
// Gets and puts, as a batch on one Pipeline stream.
std::unique_ptr<Wire> make_pipeline_wire(Destination& destination);
// Gets, puts and ranges, each as a call of its own.
std::unique_ptr<Wire> make_unary_wire(Destination& destination);
// Unions, as one call.
std::unique_ptr<Wire> make_union_wire(Destination& destination);

}  // namespace roost::bench
