#include "storage/perfect/snapshot_load.h"

#include <optional>

#include "storage/perfect/edition.h"
#include "storage/rules.h"

namespace roost::storage {
namespace {

class SnapshotLoad final : public Load {
 public:
  SnapshotLoad(const Site& site, LoadTarget target, IndexKind index)
      : site_(site), target_(std::move(target)), index_(index), began_(site.clock.now()) {}

  bool waits_for_disk() const override { return true; }

  Status add(std::span<const LoadEntry> entries, Fence& fence) override {
    ROOST_TRY(open(fence));
    for (const auto& [key, value, expiry, given_line] : entries) {
      ++position_;
      const std::uint64_t line = given_line != 0 ? given_line : position_;
      const Status fits = check_limits({.key = key, .value = value, .expiry = expiry});
      if (!fits.ok()) return at_line(line, fits.error());
      const bool has_expired =
          expiry.kind == Expiry::kAt && expiry.milliseconds <= began_.time_since_epoch().count();
      if (!has_expired) {
        ROOST_TRY(edition_->builder().add(key, value, line));
      } else if (target_.on_duplicate != OnDuplicate::kError) {
        ROOST_TRY(edition_->builder().add_absent(key));  // It may still be the mention that wins.
      }
    }
    return {};
  }

  Result<LoadReport> commit(Fence& fence, const std::stop_token& stop) override {
    ROOST_TRY(open(fence));
    if (!built_) {
      const Result<BuildReport> built = edition_->finish(stop);
      ROOST_TRY(built);
      built_ = *built;
      return not_yet();  // A client that has left meanwhile publishes nothing.
    }
    const Result<Published> published = edition_->publish(fence);
    ROOST_TRY(published);
    return LoadReport{built_->count, built_->duplicates, published->created, published->summary};
  }

 private:
  // The file is made only now, since a load may begin on a serving thread.
  Status open(Fence& fence) {
    if (edition_) return {};
    Result<Edition> edition =
        Edition::begin(site_, {target_.name, target_.replace, target_.replace}, index_,
                       target_.on_duplicate, fence);
    ROOST_TRY(edition);
    edition_.emplace(std::move(*edition));
    return {};
  }

  const Site site_;
  const LoadTarget target_;
  const IndexKind index_;
  const Time began_;
  std::uint64_t position_ = 0;
  std::optional<Edition> edition_;
  std::optional<BuildReport> built_;
};

}  // namespace

std::unique_ptr<Load> make_snapshot_load(const Site& site, LoadTarget target, IndexKind index) {
  return std::make_unique<SnapshotLoad>(site, std::move(target), index);
}

}  // namespace roost::storage
