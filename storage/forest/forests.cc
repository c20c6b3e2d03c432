#include "storage/forest/forests.h"

#include <array>

#include "storage/forest/forest_batch.h"
#include "storage/forest/member_listing.h"

namespace roost::storage {

Result<bool> Forests::create(std::string_view name, std::uint64_t max_set_size,
                             bool if_missing) const {
  const Options options{.engine = EngineKind::kForest, .max_set_size = max_set_size};
  Catalog::Editor editor = catalog_.edit(context_);
  const Result<DictionaryHandle> holder = editor.find(name);
  if (if_missing && holder.ok() && (*holder)->engine->is_forest()) return false;
  ROOST_TRY(editor.check_free(name));
  const Result<DictionaryId> id = editor.new_id();
  ROOST_TRY(id);
  ROOST_TRY(editor.commit(std::array{creation(*id, options), naming(*id, name)}));
  return true;
}

Status Forests::run(std::string_view name, std::span<const ForestOperation>& operations,
                    ForestReply& reply, Allowance& allowance) const {
  // It goes round again only when a change to the catalog got in between, and so made progress.
  for (;;) {
    const Result<DictionaryHandle> forest = catalog_.find_forest(name, context_.fence);
    ROOST_TRY(forest);
    const ForestBatch::End end = ForestBatch(context_, **forest, reply, allowance).run(operations);
    if (end == ForestBatch::End::kPaused) return not_yet();
    if (end != ForestBatch::End::kRetired) return {};
  }
}

Result<MemberPage> Forests::members(std::string_view name, const SetReference& set,
                                    const Listing& listing, const MemberVisitor& visit) const {
  const Result<DictionaryHandle> forest = catalog_.find_forest(name, context_.fence);
  ROOST_TRY(forest);
  ROOST_TRY(check_element(set.bytes));
  return MemberListing(forest_of(**forest), listing, visit, context_.fence).of_set(set);
}

Result<MemberPage> Forests::elements(std::string_view name, const Listing& listing,
                                     const MemberVisitor& visit) const {
  const Result<DictionaryHandle> forest = catalog_.find_forest(name, context_.fence);
  ROOST_TRY(forest);
  return MemberListing(forest_of(**forest), listing, visit, context_.fence).of_all();
}

Result<std::unique_ptr<SetSurvey>> Forests::sets(std::string_view name,
                                                 const Listing& listing) const {
  const Result<DictionaryHandle> forest = catalog_.find_forest(name, context_.fence);
  ROOST_TRY(forest);
  return SetSurvey::begin(*forest, listing);
}

}  // namespace roost::storage
