#pragma once

#include <grpcpp/impl/rpc_service_method.h>
#include <grpcpp/impl/service_type.h>

#include <string_view>
#include <vector>

#include "server/rpc/call.h"
#include "server/rpc/rule.h"

namespace roost::server {

// One gRPC service, made from routes as generated code would make it, but with raw bytes for
// messages. That lets two state machines serve every method, and lets us explain a bad request.
class RouteTable final : public grpc::Service {
 public:
  explicit RouteTable(std::vector<Route> routes) : routes_(std::move(routes)) {
    using grpc::internal::RpcMethod;
    for (int index = 0; index < size(); ++index) {
      // On the wire every shape of call is a special case of a two-way stream.
      const bool is_quick = std::holds_alternative<QuickHandler>(route(index).handler);
      AddMethod(new grpc::internal::RpcServiceMethod(
          route(index).method, is_quick ? RpcMethod::NORMAL_RPC : RpcMethod::BIDI_STREAMING,
          nullptr));
      MarkMethodRaw(index);
      rules_.emplace_back(route(index).method);
    }
  }

  int size() const { return static_cast<int>(routes_.size()); }
  const Route& route(int index) const { return routes_[static_cast<std::size_t>(index)]; }
  const Rule& rule(int index) const { return rules_[static_cast<std::size_t>(index)]; }

  using grpc::Service::RequestAsyncBidiStreaming;
  using grpc::Service::RequestAsyncUnary;

 private:
  std::vector<Route> routes_;
  std::vector<Rule> rules_;
};

}  // namespace roost::server
