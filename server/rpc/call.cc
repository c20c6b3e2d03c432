#include "server/rpc/call.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>

#include "server/errors.h"

namespace roost::server {
namespace {

// Two bytes on the wire can become a hundred in memory, so the items of a large request are
// counted before any is built. A transaction has two lists of them.
Status check_item_count(std::string_view bytes) {
  constexpr std::size_t kMostFields = (2 * storage::kMaxOperations) + 16;
  if (bytes.size() <= 2 * kMostFields) return {};
  google::protobuf::io::CodedInputStream input(reinterpret_cast<const std::uint8_t*>(bytes.data()),
                                               static_cast<int>(bytes.size()));
  std::size_t fields = 0;
  for (std::uint32_t tag = input.ReadTag(); tag != 0; tag = input.ReadTag(), ++fields) {
    if (!google::protobuf::internal::WireFormatLite::SkipField(&input, tag)) break;
  }
  return fields <= kMostFields ? Status() : storage::check_operation_count(fields);
}

}  // namespace

Status Call::read(google::protobuf::MessageLite& message) {
  const std::string_view bytes = request();
  ROOST_TRY(check_item_count(bytes));
  if (message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) return {};
  return malformed(message.GetTypeName());
}

std::vector<Route> all_routes() {
  std::vector<Route> routes;
  for (const std::vector<Route>& service :
       {admin_routes(), catalog_routes(), dictionary_routes(), health_routes(), ordered_routes(),
        reflection_routes(), snapshot_routes(), union_find_routes()}) {
    routes.insert(routes.end(), service.begin(), service.end());
  }
  return routes;
}

}  // namespace roost::server
