// What the public classes hide from their headers.
#pragma once

#include <cstddef>
#include <deque>

#include <roost/client.h>

#include "client/library/connection.h"
#include "roost/v1/catalog.pb.h"
#include "roost/v1/dictionary.pb.h"

namespace roost {

struct Operations::State {
  // A PipelineRequest has the same fields, so a Pipeline sends this as it is.
  v1::BatchRequest request;
};

struct Transaction::Requirements {
  google::protobuf::RepeatedPtrField<v1::Condition> conditions;
};

struct Outcomes::State {
  // A reply borrows this by swapping, to parse into the messages of the last one.
  google::protobuf::RepeatedPtrField<v1::Outcome> list;
};

struct Pipeline::State {
  detail::Stream stream;
  std::deque<std::size_t> batch_sizes{};  // Of the batches in flight, oldest first.
};

struct Load::State {
  detail::Stream stream;
  v1::LoadRequest chunk{};
  std::size_t chunk_bytes = 0;
  std::size_t entries = 0;
};

}  // namespace roost
