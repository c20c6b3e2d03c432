#pragma once

#include <span>
#include <stop_token>
#include <string_view>

#include "storage/context.h"
#include "storage/dictionary.h"

namespace roost::storage {

// What an engine needs from outside while it tidies one dictionary.
class Upkeep {
 public:
  Upkeep(const Context& context, const Dictionary& dictionary, bool thorough, std::stop_token stop)
      : context_(context), dictionary_(dictionary), thorough_(thorough), stop_(std::move(stop)) {}

  // Whether memory is so short that all garbage is wanted, even what earlier rounds passed over.
  bool thorough() const { return thorough_; }

  // The rest needs a latch.

  bool must_stop() const { return dictionary_.retired || stop_.stop_requested(); }
  Time now(Latch& latch) const { return latch.advance(context_.now); }

  // Logs that these expired keys are erased, which the caller must then do. If the log has no room,
  // they must stay.
  Status log_erasure(std::span<const std::string_view> keys, Latch& latch);

  // Call this between steps, with no latch held. It keeps the work from outrunning the log.
  void pause();

 private:
  const Context& context_;
  const Dictionary& dictionary_;
  bool thorough_;
  std::stop_token stop_;
  Pace pace_{context_.log};
};

}  // namespace roost::storage
