// The standard reflection service. gRPC's own would answer without asking for a token.

#include <google/protobuf/descriptor.h>
#include <google/protobuf/descriptor.pb.h>
#include <grpc/status.h>

#include <algorithm>
#include <set>

#include "grpc/reflection/v1alpha/reflection.pb.h"
#include "server/rpc/call.h"

namespace roost::server {
namespace {

using google::protobuf::DescriptorPool;
using google::protobuf::FileDescriptor;
using grpc::reflection::v1alpha::ServerReflectionRequest;
using grpc::reflection::v1alpha::ServerReflectionResponse;

void list_services(ServerReflectionResponse& response) {
  std::set<std::string> names;
  for (const Route& route : all_routes()) {
    const std::string_view method = route.method;
    names.emplace(method.substr(1, method.rfind('/') - 1));
  }
  for (const std::string& name : names) {
    if (DescriptorPool::generated_pool()->FindServiceByName(name) == nullptr) continue;
    response.mutable_list_services_response()->add_service()->set_name(name);
  }
}

// The file, and then all that it imports.
void add_files(const FileDescriptor& file, ServerReflectionResponse& response) {
  std::vector<const FileDescriptor*> files{&file};
  for (std::size_t next = 0; next < files.size(); ++next) {
    google::protobuf::FileDescriptorProto description;
    files[next]->CopyTo(&description);
    response.mutable_file_descriptor_response()->add_file_descriptor_proto(
        description.SerializeAsString());
    for (int i = 0; i < files[next]->dependency_count(); ++i) {
      const FileDescriptor* const imported = files[next]->dependency(i);
      if (std::ranges::count(files, imported) == 0) files.push_back(imported);
    }
  }
}

// False if there is no such thing. The API has no extensions.
bool reflect(const ServerReflectionRequest& request, ServerReflectionResponse& response) {
  const DescriptorPool& pool = *DescriptorPool::generated_pool();
  if (request.has_list_services()) {
    list_services(response);
    return true;
  }
  if (request.has_all_extension_numbers_of_type()) {
    const std::string& type = request.all_extension_numbers_of_type();
    response.mutable_all_extension_numbers_response()->set_base_type_name(type);
    return pool.FindMessageTypeByName(type) != nullptr;
  }
  const FileDescriptor* const file =
      request.has_file_by_filename()
          ? pool.FindFileByName(request.file_by_filename())
          : pool.FindFileContainingSymbol(request.file_containing_symbol());
  if (file != nullptr) add_files(*file, response);
  return file != nullptr;
}

class Reflection final : public Conversation {
 public:
  Result<Next> on_request(Call& call) override {
    if (call.request().size() > 4 * storage::kKiB) {
      return Error{Reason::kInvalidRequest, "a reflection request holds at most 4 KiB"};
    }
    ServerReflectionResponse response;
    ROOST_TRY(call.read(*response.mutable_original_request()));
    response.set_valid_host(response.original_request().host());
    if (!reflect(response.original_request(), response)) {
      response.mutable_error_response()->set_error_code(GRPC_STATUS_NOT_FOUND);
      response.mutable_error_response()->set_error_message("the API has no such file or symbol");
    }
    call.reply(response);
    return Next::kRead;
  }

  Result<Next> resume(Call& /*call*/) override { return Next::kRead; }
  Status on_end() override { return {}; }
};

}  // namespace

// The two versions differ only in their names.
std::vector<Route> reflection_routes() {
  return {
      conversation<Reflection>("/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"),
      conversation<Reflection>("/grpc.reflection.v1.ServerReflection/ServerReflectionInfo")};
}

}  // namespace roost::server
