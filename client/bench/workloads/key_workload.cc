#include "client/bench/workloads/key_workload.h"

#include <string>

namespace roost::bench {
namespace {

Step put_of(std::uint32_t index) {
  return {.kind = Step::Kind::kPut, .edition = Edition::kWritten, .index = index};
}

// Spreads the popular ranks over the indexes, as YCSB does. The factor is a prime above any count,
// so no two ranks meet.
std::uint32_t scatter(std::uint32_t rank, std::uint32_t count) {
  return static_cast<std::uint32_t>((rank + std::uint64_t{1}) * 2'654'435'761 % count);
}

}  // namespace

Step KeyWorkload::get(std::uint32_t index) const {
  return {.edition = ledger_.acknowledged(index) ? Edition::kWritten : Edition::kLoaded,
          .index = index};
}

void KeyWorkload::check(const Step& step, const Answer& answer) {
  if (answer.refusal) {
    tally_.count_error(*answer.refusal);
  } else if (step.kind == Step::Kind::kGet) {
    check_get(step, answer);
  } else if (step.kind == Step::Kind::kPut) {
    check_put(step, answer);
  } else if (!is_right_range(step, answer)) {
    ++tally_.wrong_answers;
  }
}

void KeyWorkload::check_get(const Step& step, const Answer& answer) {
  const bool loaded = step.index < ledger_.loaded();
  if (answer.found != true) {
    if (loaded || step.edition == Edition::kWritten) ++tally_.misses;
    return;
  }
  const auto holds = [&](Edition edition) {
    return answer.value == dataset_.value(step.index, edition);
  };
  if (loaded && step.edition == Edition::kLoaded && holds(Edition::kLoaded)) return;
  if (step.index >= ledger_.end() || !holds(Edition::kWritten)) ++tally_.wrong_answers;
}

void KeyWorkload::check_put(const Step& step, const Answer& answer) {
  const bool loaded = step.index < ledger_.loaded();
  if (loaded && answer.found == false) ++tally_.misses;
  if (!answer.applied || (!loaded && answer.found == true)) ++tally_.wrong_answers;
  if (answer.applied) ledger_.acknowledge(step.index);
}

// Keys whose inserts were in flight may come or not. No workload with ranges updates a key.
bool KeyWorkload::is_right_range(const Step& step, const Answer& answer) {
  std::optional<std::uint32_t> expected = step.index;
  std::string_view previous;
  for (const auto& [key, value] : answer.entries) {
    const std::optional<std::uint32_t> index = dataset_.index_of(key);
    if (!index || *index >= ledger_.end() || key <= previous) return false;
    const Edition edition = *index < ledger_.loaded() ? Edition::kLoaded : Edition::kWritten;
    if (value != dataset_.value(*index, edition)) return false;
    if (index == expected) {
      expected = Dataset::successor(*index, step.present);
    } else if (*index < step.present || previous.empty() ||
               (expected && dataset_.key(*expected) < key)) {
      return false;
    }
    previous = key;
  }
  const std::size_t count = answer.entries.size();
  return count > 0 && count <= step.length && (count == step.length || answer.more || !expected);
}

MixedWorkload::MixedWorkload(const Settings& settings, Dataset dataset, Ledger& ledger,
                             std::uint64_t seed)
    : KeyWorkload(std::move(dataset), ledger),
      mix_(settings.workload),
      range_length_(settings.range_length),
      present_(ledger.loaded()),
      random_(seed) {}

[[gnu::flatten]] void MixedWorkload::choose(std::span<Step> steps) {
  if (mix_.population == Population::kLatest || mix_.needs_order()) {
    present_ = ledger_.present(present_);
  }
  for (Step& step : steps) step = next();
}

Step MixedWorkload::next() {
  if (!mix_.writes() && mix_.reads > 0) return {.index = next_index()};  // Spares the ledger.
  const unsigned draw = random_.below(100);
  unsigned bound = 0;
  const auto falls_in = [&](unsigned share) {
    bound += share;
    return draw < bound;
  };
  if (falls_in(mix_.reads)) return get(next_index());
  if (falls_in(mix_.updates)) return put_of(next_index());
  if (falls_in(mix_.inserts)) return put_of(ledger_.claim());
  if (falls_in(mix_.ranges)) return range(range_length_);
  if (falls_in(mix_.scans)) return range(1 + random_.below(range_length_));
  Step modification = get(next_index());
  modification.then_put = true;
  return modification;
}

std::uint32_t MixedWorkload::next_index() {
  const bool uniform = mix_.distribution == Distribution::kUniform;
  if (mix_.population == Population::kLatest) {
    return uniform ? random_.below(present_) : present_ - 1 - zipf_.draw(random_, present_);
  }
  const std::uint32_t count = ledger_.loaded();
  const std::uint32_t first = mix_.population == Population::kAbsent ? count : 0;
  return first + (uniform ? random_.below(count) : scatter(zipf_.draw(random_, count), count));
}

Step MixedWorkload::range(std::uint32_t length) {
  return {.kind = Step::Kind::kRange, .index = next_index(), .length = length, .present = present_};
}

void Sweep::choose(std::span<Step> steps) {
  for (Step& step : steps) {
    step = kind_ == Step::Kind::kGet ? get(next_) : Step{.kind = kind_, .index = next_};
    ++next_;
  }
}

void Sweep::check(const Step& step, const Answer& answer) {
  if (kind_ == Step::Kind::kGet) {
    KeyWorkload::check(step, answer);
  } else if (answer.refusal) {
    throw Error(ErrorKind::kRefused, Reason::kUnknown,
                "the server refused a write: " + std::string(*answer.refusal));
  }
}

}  // namespace roost::bench
