#include "server/rpc/wire_call.h"

#include <spdlog/spdlog.h>

#include "server/rpc/errors.h"

namespace roost::server {

std::string_view WireCall::request() {
  if (incoming_.Valid() && !incoming_.TrySingleSlice(&request_).ok()) {
    storage::invariant(incoming_.DumpToSingleSlice(&request_).ok(), "gRPC can read its own buffer");
  }
  incoming_.Clear();
  return {reinterpret_cast<const char*>(request_.begin()), request_.size()};
}

void WireCall::reply(const google::protobuf::MessageLite& response, std::string_view encoded) {
  const grpc::Slice bytes(encoded.size() + response.ByteSizeLong());
  auto* const start = const_cast<std::uint8_t*>(bytes.begin());
  encoded.copy(reinterpret_cast<char*>(start), encoded.size());
  response.SerializeWithCachedSizesToArray(start + encoded.size());
  grpc::ByteBuffer buffer(&bytes, 1);
  outgoing_.Swap(&buffer);
}

Status WireCall::admit() {
  const Rule& rule = table_.rule(method_);
  if (rule.is_public()) return {};
  std::string_view token;
  if (host.gate.needs_tokens()) {
    const auto& metadata = context_.client_metadata();
    if (const auto header = metadata.find("authorization"); header != metadata.end()) {
      token = bearer_token({header->second.data(), header->second.size()});
    }
  }
  Result<Gate::Pass> pass = host.gate.admit(token);
  ROOST_TRY(pass);
  pass_ = std::move(*pass);
  return rule.check_call(grant());
}

Status WireCall::readmit() {
  const Rule& rule = table_.rule(method_);
  if (rule.is_public()) return {};
  const Grant before = grant();
  ROOST_TRY(host.gate.renew(pass_));
  // Names that were checked under the old prefix may still be in use.
  if (!before.prefix.starts_with(grant().prefix)) {
    return Error{Reason::kPermissionDenied, "the token's prefix has changed: make the call again"};
  }
  return rule.check_call(grant());
}

Status WireCall::check_request() { return table_.rule(method_).check_request(grant(), request()); }

grpc::Status WireCall::to_grpc(const Status& status) {
  if (status.ok()) return grpc::Status::OK;
  const auto [reason, code] = to_wire(status.error().reason);
  spdlog::debug("{} refused: {}", table_.route(method_).method, v1::ErrorReason_Name(reason));
  context_.AddTrailingMetadata(kReasonMetadata, v1::ErrorReason_Name(reason));
  return {static_cast<grpc::StatusCode>(code), status.error().message};
}

}  // namespace roost::server
