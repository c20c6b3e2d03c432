#pragma once

#include <functional>
#include <memory>

#include "server/rpc/http2/stream.h"
#include "server/rpc/methods.h"

namespace roost::server {

// What a call needs of its connection, which outlives it.
class Carrier {
 public:
  virtual ~Carrier() = default;

  virtual Meter& meter() const = 0;
  // The server is stopping: answer what has begun, and take on nothing new.
  virtual bool is_stopping() const = 0;
  // Wakes the call when the log has moved on, which may not yet be as far as `fence`.
  virtual void hold_for(const storage::Fence& fence) = 0;
  // `job` runs on a thread that may wait, and `then` back here.
  virtual void in_background(std::function<void()> job, std::function<void()> then) = 0;
};

// Serves the call that a stream's heading asks for, or refuses it.
std::unique_ptr<http2::Responder> begin_call(const Host& host, const Methods& methods,
                                             Carrier& carrier, http2::Stream& stream);

}  // namespace roost::server
