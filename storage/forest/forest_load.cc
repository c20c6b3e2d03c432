#include "storage/forest/forest_load.h"

#include <fmt/format.h>

#include <deque>
#include <new>

#include "storage/forest/forest_batch.h"
#include "storage/forest/forests.h"
#include "storage/forest/packing.h"
#include "storage/staging.h"

namespace roost::storage {
namespace {

// What the two kinds of load share: checking pairs, and counting what becomes of them.
class PairLoad : public Load, protected ForestReply {
 public:
  PairLoad(const Site& site, LoadTarget target) : site_(site), target_(std::move(target)) {}

  bool waits_for_disk() const final { return false; }

  Status add(std::span<const LoadEntry> entries, Fence& fence) final try {
    for (const auto& [left, right, expiry, given_line] : entries) {
      ++position_;
      const std::uint64_t line = given_line != 0 ? given_line : position_;
      if (const Status fits = check(left, right, expiry); !fits.ok()) {
        return at_line(line, fits.error());
      }
      queue(left, right, line);
    }
    Status taken = take_queued(fence);
    clear_queue();
    return taken;
  } catch (const std::bad_alloc&) {
    return out_of_system_memory();
  }

 protected:
  virtual Status take_queued(Fence& fence) = 0;

  void queue(std::string_view left, std::string_view right, std::uint64_t line) {
    pairs_.push_back({ForestOperation::kImport, {left}, {right}});
    lines_.push_back(line);
  }
  void clear_queue() {
    pairs_.clear();
    lines_.clear();
  }

  const Site site_;
  const LoadTarget target_;
  std::vector<ForestOperation> pairs_;
  std::vector<std::uint64_t> lines_;
  std::uint64_t position_ = 0;
  LoadReport report_;
  Status problem_;  // A refusal that is not for a set's size.

 private:
  static Status check(std::string_view left, std::string_view right, Expiry expiry) {
    ROOST_TRY(check_element(left));
    ROOST_TRY(check_element(right));
    if (expiry.kind == Expiry::kNone) return {};
    return Error{Reason::kInvalidRequest, "the elements of a forest do not expire: give no expiry"};
  }

  void add(const ForestOperation& /*pair*/, const ForestOutcome& outcome) final {
    ++report_.loaded;
    if (outcome.holds) ++report_.merges;
  }

  void refuse(const ForestOperation& pair, const Error& error) final {
    const std::uint64_t line = lines_[static_cast<std::size_t>(&pair - pairs_.data())];
    if (error.reason != Reason::kSetTooLarge) {
      problem_ = at_line(line, error);
      return;
    }
    ++report_.loaded;
    if (++report_.refused > LoadReport::kMostRefusedShown) return;
    report_.first_refused.push_back(
        {std::string(pair.left.bytes), std::string(pair.right.bytes), line});
  }
};

class ForestBuild final : public PairLoad {
 public:
  using PairLoad::PairLoad;

  Status stage(const Options& options, Fence& fence) { return staged_.create(options, fence); }

  Result<LoadReport> commit(Fence& fence, const std::stop_token& /*stop*/) override {
    const Result<bool> created =
        site_.catalog.publish(site_.now(fence), staged_->id, target_.name, target_.replace);
    if (!created.ok() && created.error().reason == Reason::kNameTaken) {
      return Error{Reason::kNameTaken,
                   fmt::format("\"{}\" was created during the load, so nothing was changed: load "
                               "again to merge into it",
                               target_.name)};
    }
    ROOST_TRY(created);
    report_.created = *created;
    report_.summary = staged_.summarize_as(target_.name, fence);
    return report_;
  }

 private:
  Status take_queued(Fence& fence) override {
    run_all(site_.timeless(fence), *staged_, pairs_, *this);
    return problem_;
  }

  Staging staged_{site_};
};

class ForestMerge final : public PairLoad {
 public:
  using PairLoad::PairLoad;

  Result<LoadReport> commit(Fence& fence, const std::stop_token& stop) override {
    const Context context = site_.now(fence);
    if (const Status merged = merge(context, stop); !merged.ok()) {
      return Error{merged.error().reason,
                   fmt::format("the merge stopped after {} of {} pairs: {}", report_.loaded,
                               position_, merged.error().message)};
    }
    const Result<DictionaryHandle> forest = site_.catalog.find_forest(target_.name, fence);
    ROOST_TRY(forest);
    report_.summary = *summarize(context, **forest);
    return report_;
  }

 private:
  static constexpr std::size_t kPieceBytes = 32 * kKiB;

  Status take_queued(Fence& /*fence*/) override {
    for (std::size_t i = 0; i < pairs_.size(); ++i) {
      const std::string_view left = pairs_[i].left.bytes;
      const std::string_view right = pairs_[i].right.bytes;
      const std::size_t most = left.size() + right.size() + (3 * protozero::max_varint_length);
      if (held_.empty() || held_.back().size() + most > held_.back().capacity()) {
        // With its final zero, a string of this capacity takes whole pages.
        const std::size_t capacity = std::max(most, kPieceBytes - 1);
        if (const Status room = site_.memory.admit(capacity); !room.ok()) {
          return at_line(lines_[i], room.error());
        }
        held_.emplace_back(&resource_).reserve(capacity);
      }
      pack_number(held_.back(), lines_[i]);
      pack_bytes(held_.back(), left);
      pack_bytes(held_.back(), right);
    }
    return {};
  }

  Status merge(const Context& context, const std::stop_token& stop) try {
    const Forests forests(site_.catalog, context);
    Pace pace(site_.log);
    Allowance unlimited;
    for (; !held_.empty(); held_.pop_front()) {
      if (stop.stop_requested()) return shutting_down();
      clear_queue();
      for (Unpacker unpacker(held_.front()); unpacker.has_more();) {
        const std::uint64_t line = unpacker.number();
        const Entry pair{unpacker.bytes(kMaxKeyBytes), unpacker.bytes(kMaxKeyBytes)};
        queue(pair.key, pair.value, line);
        pace.count(pair);
      }
      std::span<const ForestOperation> waiting = pairs_;
      ROOST_TRY(forests.run(target_.name, waiting, *this, unlimited));
      ROOST_TRY(problem_);
      pace.keep(context.fence);
    }
    return {};
  } catch (const std::bad_alloc&) {
    return out_of_system_memory();
  }

  Account account_{site_.memory, Account::Scratch()};
  ChargedResource resource_{account_};
  std::deque<std::pmr::string> held_;
};

}  // namespace

Result<std::unique_ptr<Load>> begin_forest_build(const Site& site, LoadTarget target,
                                                 const Options& options, Fence& fence) {
  auto load = std::make_unique<ForestBuild>(site, std::move(target));
  ROOST_TRY(load->stage(options, fence));
  return std::unique_ptr<Load>(std::move(load));
}

std::unique_ptr<Load> make_forest_merge(const Site& site, LoadTarget target) {
  return std::make_unique<ForestMerge>(site, std::move(target));
}

}  // namespace roost::storage
