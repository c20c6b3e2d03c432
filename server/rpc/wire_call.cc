#include "server/rpc/wire_call.h"

#include <fmt/format.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>
#include <spdlog/spdlog.h>

#include "server/rpc/errors.h"

namespace roost::server {
namespace {

// Two bytes on the wire can become a hundred in memory, so the items of a large request are
// counted before any is built. A transaction has two lists of them.
Status check_item_count(const grpc::Slice& bytes) {
  constexpr std::size_t kMostFields = (2 * storage::kMaxOperations) + 16;
  if (bytes.size() <= 2 * kMostFields) return {};
  google::protobuf::io::CodedInputStream input(bytes.begin(), static_cast<int>(bytes.size()));
  std::size_t fields = 0;
  for (std::uint32_t tag = input.ReadTag(); tag != 0; tag = input.ReadTag(), ++fields) {
    if (!google::protobuf::internal::WireFormatLite::SkipField(&input, tag)) break;
  }
  return fields <= kMostFields ? Status() : storage::check_operation_count(fields);
}

}  // namespace

Status WireCall::read(google::protobuf::MessageLite& request) {
  grpc::Slice bytes;
  if (incoming_.TrySingleSlice(&bytes).ok() || incoming_.DumpToSingleSlice(&bytes).ok()) {
    ROOST_TRY(check_item_count(bytes));
    if (request.ParseFromArray(bytes.begin(), static_cast<int>(bytes.size()))) return {};
  }
  return Error{Reason::kInvalidRequest,
               fmt::format("the request is not a valid {}: it is damaged, or a name is not UTF-8",
                           request.GetTypeName())};
}

void WireCall::reply(const google::protobuf::MessageLite& response) {
  grpc::Slice bytes(response.ByteSizeLong());
  response.SerializeWithCachedSizesToArray(const_cast<std::uint8_t*>(bytes.begin()));
  grpc::ByteBuffer buffer(&bytes, 1);
  outgoing_.Swap(&buffer);
}

grpc::Status WireCall::to_grpc(const Status& status) {
  if (status.ok()) return grpc::Status::OK;
  const auto [reason, code] = to_wire(status.error().reason);
  spdlog::debug("{} refused: {}", table_.route(method_).method, v1::ErrorReason_Name(reason));
  context_.AddTrailingMetadata(kReasonMetadata, v1::ErrorReason_Name(reason));
  return {static_cast<grpc::StatusCode>(code), status.error().message};
}

}  // namespace roost::server
