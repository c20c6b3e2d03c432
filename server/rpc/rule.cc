#include "server/rpc/rule.h"

#include <fmt/format.h>
#include <google/protobuf/descriptor.h>

#include <algorithm>
#include <array>
#include <protozero/pbf_reader.hpp>

#include "server/errors.h"

namespace roost::server {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;

struct Permission {
  std::string_view service;
  std::vector<std::string_view> methods;
  Role role;
  Rule::Reach reach = Rule::kNames;
};

constexpr std::string_view kPublicService = "grpc.health.v1.Health";

// Batch, Transact and Pipeline ask for the role write as well, if they hold a write.
std::vector<Permission> permissions() {
  using enum Role;
  return {
      {"roost.v1.AdminService", {"Info"}, kRead},
      {"roost.v1.AdminService", {"Checkpoint", "Backup"}, kAdmin, Rule::kEverything},
      {"roost.v1.CatalogService", {"List", "Stats"}, kRead},
      {"roost.v1.CatalogService", {"Create", "Load"}, kWrite},
      {"roost.v1.CatalogService", {"Drop", "Rename", "Convert"}, kAdmin},
      {"roost.v1.DictionaryService", {"Get", "Scan", "Batch", "Transact", "Pipeline"}, kRead},
      {"roost.v1.DictionaryService", {"Put", "Delete", "Increment", "Expire"}, kWrite},
      {"roost.v1.OrderedService",
       {"Range", "Floor", "Ceiling", "Rank", "Nth", "CountRange"},
       kRead},
      {"roost.v1.OrderedService", {"DeleteRange", "Split", "Join"}, kWrite},
      {"roost.v1.SnapshotService", {"ListVersions"}, kRead},
      {"roost.v1.SnapshotService", {"Freeze", "Rollback"}, kWrite},
      {"roost.v1.UnionFindService", {"Find", "Connected", "Members", "Sets"}, kRead},
      {"roost.v1.UnionFindService",
       {"CreateForest", "Add", "Union", "Name", "Detach", "Erase"},
       kWrite},
      {"grpc.reflection.v1.ServerReflection", {"ServerReflectionInfo"}, kRead, Rule::kNothing},
      {"grpc.reflection.v1alpha.ServerReflection", {"ServerReflectionInfo"}, kRead, Rule::kNothing},
  };
}

// No request contains its own type, so this ends.
std::vector<Rule::NameField> name_fields(const Descriptor& message) {
  std::vector<Rule::NameField> fields;
  for (int i = 0; i < message.field_count(); ++i) {
    const FieldDescriptor& field = *message.field(i);
    Rule::NameField found{static_cast<std::uint32_t>(field.number()), {}};
    if (field.message_type() != nullptr) found.inside = name_fields(*field.message_type());
    if (field.type() == FieldDescriptor::TYPE_STRING || !found.inside.empty()) {
      fields.push_back(std::move(found));
    }
  }
  return fields;
}

storage::Status check_names(const Grant& grant, const std::vector<Rule::NameField>& fields,
                            protozero::pbf_reader message) {
  while (message.next()) {
    const auto field = std::ranges::find(fields, message.tag(), &Rule::NameField::number);
    if (field == fields.end() ||
        !message.has_wire_type(protozero::pbf_wire_type::length_delimited)) {
      message.skip();
    } else if (!field->inside.empty()) {
      ROOST_TRY(check_names(grant, field->inside, message.get_message()));
    } else if (const protozero::data_view name = message.get_view(); !name.empty()) {
      // An empty one stands for another of the request's names, or is refused as invalid.
      ROOST_TRY(grant.covers({name.data(), name.size()}));
    }
  }
  return {};
}

}  // namespace

Rule::Rule(std::string_view method) {
  const std::size_t slash = method.rfind('/');
  const std::string_view service = method.substr(1, slash - 1);
  const std::string_view name = method.substr(slash + 1);
  is_public_ = service == kPublicService;
  for (const Permission& permission : permissions()) {
    if (permission.service != service || std::ranges::count(permission.methods, name) == 0)
      continue;
    role_ = permission.role;
    reach_ = permission.reach;
  }
  if (reach_ != kNames) return;
  const auto* const descriptor =
      google::protobuf::DescriptorPool::generated_pool()->FindMethodByName(
          fmt::format("{}.{}", service, name));
  storage::invariant(descriptor != nullptr, "every route is a method of the API");
  request_type_ = descriptor->input_type()->full_name();
  names_ = name_fields(*descriptor->input_type());
}

storage::Status Rule::check_call(const Grant& grant) const {
  if (!role_)
    return storage::Error{storage::Reason::kPermissionDenied, "no role may make this call"};
  ROOST_TRY(grant.allows(*role_));
  return reach_ == kEverything ? grant.covers_everything() : storage::Status();
}

storage::Status Rule::check_request(const Grant& grant, std::string_view request) const try {
  if (grant.prefix.empty() || names_.empty()) return {};
  return check_names(grant, names_, {request.data(), request.size()});
} catch (const protozero::exception&) {
  return malformed(request_type_);
}

}  // namespace roost::server
