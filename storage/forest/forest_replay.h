#pragma once

#include <span>
#include <unordered_map>
#include <vector>

#include "storage/forest/forest.h"

namespace roost::storage {

// Applies the effects on forests that a log or an image holds. Whatever they say, each forest stays
// sound: an effect that makes no sense is left out, and the first such gives a kDamagedFile.
class ForestReplay {
 public:
  // Takes effects on one forest.
  Status apply(const Context& context, const Dictionary& forest, std::span<const Effect> effects);

  // Call this when any other effect comes between two of an image's.
  void forget_labels() {
    if (!labels_.empty()) labels_ = Labels();
  }

 private:
  // An image labels each set with a number. This gives a member for each, in pages of labels.
  static constexpr std::size_t kLabelsPerPage = 256;
  using Labels = std::unordered_map<std::uint64_t, std::vector<NodeId>>;

  Status restore(Forest& forest, const Effect& effect);
  Status restore_members(Forest& forest, std::string_view packed);
  Status restore_names(Forest& forest, std::string_view packed);
  NodeId& labelled(std::uint64_t label);

  DictionaryId labelled_forest_{};
  Labels labels_;
  std::vector<ForestOperation> operations_;
};

}  // namespace roost::storage
