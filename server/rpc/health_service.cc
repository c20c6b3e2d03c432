// The standard health service.

#include "grpc/health/v1/health.pb.h"
#include "server/rpc/call.h"

namespace roost::server {
namespace {

using Request = grpc::health::v1::HealthCheckRequest;
using Response = grpc::health::v1::HealthCheckResponse;

// The server listens only while it can serve, so a service is healthy if it exists.
bool exists(const Request& request) {
  const auto* const pool = google::protobuf::DescriptorPool::generated_pool();
  return request.service().empty() || pool->FindServiceByName(request.service()) != nullptr;
}

Status check(Call& /*call*/, const Request& request, Response& response) {
  if (!exists(request)) {
    return Error{Reason::kNameNotFound, "there is no service " + storage::quote(request.service())};
  }
  response.set_status(Response::SERVING);
  return {};
}

class Watch final : public Conversation {
 public:
  Result<Next> on_request(Call& call) override {
    Request request;
    ROOST_TRY(call.read(request));
    report(call, exists(request) ? Response::SERVING : Response::SERVICE_UNKNOWN);
    return Next::kResumeWhenStopping;
  }

  Result<Next> resume(Call& call) override {
    report(call, Response::NOT_SERVING);
    return Next::kFinish;
  }

 private:
  static void report(Call& call, Response::ServingStatus status) {
    Response response;
    response.set_status(status);
    call.reply(response);
  }
};

}  // namespace

std::vector<Route> health_routes() {
  return {quick<check>("/grpc.health.v1.Health/Check"),
          conversation<Watch>("/grpc.health.v1.Health/Watch")};
}

}  // namespace roost::server
