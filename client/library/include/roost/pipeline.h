#pragma once

#include <cstddef>
#include <memory>

#include <roost/batch.h>

namespace roost {

// A stream of batches, several of which may be in flight: the fastest way to call Roost. They run
// and are answered in order. Made by Client::pipeline, whose timeout bounds each send and receive.
//
// Not thread-safe. Destroying it abandons the batches in flight, which may or may not run.
class Pipeline {
 public:
  Pipeline(Pipeline&&) noexcept;
  Pipeline& operator=(Pipeline&&) noexcept;
  ~Pipeline();

  // Returns without waiting for the answer, and `batch` may be reused at once. Any number may be
  // sent before the first receive: answers that arrive meanwhile are kept in memory.
  void send(const Batch& batch);

  // Fills `outcomes` with the answer to the oldest batch in flight. If the stream has failed, the
  // answers that did arrive come first, and then every call throws the same Error. Throws
  // std::logic_error if nothing is in flight.
  void receive(Outcomes& outcomes);

  // The batches that were sent and not yet received.
  std::size_t in_flight() const;

 private:
  friend class Client;
  struct State;
  explicit Pipeline(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace roost
