// What the public classes hide from their headers.
#pragma once

#include <chrono>
#include <cstddef>
#include <deque>

#include <roost/client.h>

#include "client/library/batch_codec.h"
#include "client/library/connection.h"
#include "roost/v1/catalog.pb.h"
#include "roost/v1/dictionary.pb.h"

namespace roost {

struct Operations::State : detail::OperationWriter {
  using OperationWriter::OperationWriter;
};

struct Transaction::Requirements {
  v1::TransactRequest request;  // With nothing but conditions.
};

struct Outcomes::State : detail::OutcomeReader {};

struct Pipeline::State {
  detail::Stream stream;
  std::deque<std::size_t> batch_sizes{};  // Of the batches in flight, oldest first.
};

struct Load::State {
  detail::Stream stream;
  std::chrono::milliseconds commit_timeout;
  v1::LoadRequest chunk{};
  std::size_t chunk_bytes = 0;
  std::size_t entries = 0;
};

}  // namespace roost
