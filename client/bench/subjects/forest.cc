// Random unions soon leave one set, after which they merge and log nothing. So each round runs one
// union for every element of a fresh forest: about 84% then merge.
#include <algorithm>
#include <optional>

#include "client/bench/subjects/scratch.h"
#include "client/bench/subjects/subject.h"
#include "client/bench/workloads/union_workload.h"

namespace roost::bench {
namespace {

class ForestSubject final : public Subject {
 public:
  explicit ForestSubject(const Context& context)
      : context_(context),
        count_(context.settings.keys),
        destination_{context.settings, scratch_name(), Dataset(random_seed(), 0)},
        client_(context.settings.client) {}

  const Destination& destination() const override { return destination_; }
  MakeWire wire() const override { return make_union_wire; }

  std::uint64_t begin_round() override {
    forest_.emplace(client_, Scratch::Kind::kForest, destination_.name);
    round_.emplace().pairs = {random_seed(), count_};
    for (std::uint32_t next = 0; next < count_ && !context_.interrupted;) {
      if (context_.progress.due()) context_.progress.show("filling a forest");
      for (const auto& outcome : client_.add_elements(destination_.name, elements_from(next))) {
        if (outcome.refusal) throw Error(*outcome.refusal);
        if (!outcome.applied) ++not_added_;
        ++next;
      }
    }
    return count_;
  }

  std::unique_ptr<Workload> make_workload() override {
    return std::make_unique<UnionWorkload>(*round_);
  }

  void end_round(Tally& tally) override {
    tally.wrong_answers += std::exchange(not_added_, 0);
    if (round_->refused) return;
    ExpectedSets expected(round_->pairs, round_->sent);
    if (round_->merges != expected.merges()) ++tally.wrong_answers;
    for (std::uint32_t next = 0; next < count_ && !context_.interrupted;) {
      if (context_.progress.due()) context_.progress.show("checking a forest");
      for (const FindOutcome& outcome : client_.find_sets(destination_.name, elements_from(next))) {
        check(next++, outcome, expected, tally);
      }
    }
  }

 private:
  void check(std::uint32_t index, const FindOutcome& outcome, ExpectedSets& expected,
             Tally& tally) {
    if (outcome.refusal) {
      tally.count_error(outcome.refusal->what());
    } else if (!outcome.set) {
      ++tally.misses;
    } else if (outcome.set->size != expected.size(index) ||
               outcome.set->representative != destination_.dataset.key(expected.oldest(index))) {
      ++tally.wrong_answers;
    }
  }

  // One call's worth. The views last until the next.
  Client::Elements elements_from(std::uint32_t first) {
    Client::Elements elements(std::min(16'384U, count_ - first));
    bytes_.resize(elements.size());
    for (std::uint32_t i = 0; i < elements.size(); ++i) {
      elements[i] = bytes_[i] = destination_.dataset.key(first + i);
    }
    return elements;
  }

  const Context& context_;
  std::uint32_t count_;
  Destination destination_;
  Client client_;
  std::optional<Scratch> forest_;
  std::optional<UnionRound> round_;
  std::uint64_t not_added_ = 0;
  std::vector<std::string> bytes_;
};

}  // namespace

std::unique_ptr<Subject> make_forest_subject(const Context& context) {
  return std::make_unique<ForestSubject>(context);
}

}  // namespace roost::bench
