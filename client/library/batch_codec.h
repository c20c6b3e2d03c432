// Writes operations and reads outcomes in Protobuf's wire format, without generated messages.
// Those give every key and value a string of its own, which costs more than the server's lookup.
#pragma once

#include <cstddef>
#include <cstdint>
#include <forward_list>
#include <string>
#include <string_view>
#include <vector>

#include <roost/batch.h>

#include "client/library/connection.h"
#include "roost/v1/dictionary.pb.h"

namespace roost::detail {

// Builds a BatchRequest. The same bytes are a PipelineRequest, and the start of a TransactRequest.
class OperationWriter {
 public:
  explicit OperationWriter(std::string_view dictionary);

  void add(v1::OperationKind kind, std::string_view key, std::string_view value = {});

  // These refine the last operation, and override what an earlier call set.
  void set_dictionary(std::string_view dictionary);
  void set_condition(const Condition& condition);
  void set_expiry(const Expiry& expiry);
  void set_delta(std::int64_t delta);

  void clear();

  std::size_t count() const { return count_; }
  std::string_view bytes() const { return {buffer_.data(), size_}; }
  // A request for all but the first `skipped` operations.
  std::string bytes_after(std::size_t skipped) const;

 private:
  void set_number(std::uint32_t field, std::uint64_t number);
  void set_bytes(std::uint32_t field, std::string_view bytes);
  // Lengthens the last operation by `size` bytes, and returns where they go.
  char* extend(std::size_t size);
  // Lengthens the request likewise.
  char* grow(std::size_t size);

  std::string buffer_;
  std::size_t size_ = 0;
  std::size_t header_size_ = 0;  // What precedes the operations.
  std::size_t last_size_ = 0;    // Of the last operation's fields, which end the request.
  std::size_t count_ = 0;
};

// Collects the outcomes of one request, which may come in several responses.
class OutcomeReader {
 public:
  // Takes a BatchResponse, a PipelineResponse or a TransactResponse, and parses its other fields
  // into `rest`. Throws an Error, and adds nothing, if it is malformed.
  void add(std::string response, Message& rest);

  void clear();

  std::size_t count() const { return outcomes_.size(); }
  const Outcome& operator[](std::size_t index) const { return outcomes_[index]; }

 private:
  std::forward_list<std::string> responses_;  // What the outcomes view.
  std::vector<Outcome> outcomes_;
};

}  // namespace roost::detail
