#pragma once

#include <algorithm>

#include "storage/hashing/random.h"
#include "storage/stats.h"
#include "storage/tables/segment.h"

namespace roost::storage {

// Measures what lookups cost by running a table's own search, beside what theory predicts.
class ProbeSurvey {
 public:
  std::size_t keys() const { return static_cast<std::size_t>(hits_); }

  // Looks up every key of the segment, and as many absent ones.
  template <Table T>
  void add(const Segment<T>& segment) {
    if (segment.count() == 0) return;
    std::vector<HashedRecord> records;
    segment.collect(records);
    ProbeCount misses;
    for (const auto& [record, hash] : records) {
      ProbeCount hit;
      segment.find({record.key(), hash}, hit);
      measured_.hit += static_cast<double>(hit.total);
      ++histogram_[std::min(hit.total, histogram_.size()) - 1];
      segment.probe_for_absent(random_(), misses);
    }
    const auto weight = static_cast<double>(records.size());
    const Cost predicted = T::predict(segment.load());
    measured_.miss += static_cast<double>(misses.total);
    predicted_.hit += weight * predicted.hit;
    predicted_.miss += weight * predicted.miss;
    hits_ += weight;
  }

  void report(HashStats& stats) const {
    if (hits_ == 0) return;
    stats.measured = {measured_.hit / hits_, measured_.miss / hits_};
    stats.predicted = {predicted_.hit / hits_, predicted_.miss / hits_};
    stats.hit_histogram = histogram_;
  }

 private:
  SplitMix random_{0};
  double hits_ = 0;
  Cost measured_;
  Cost predicted_;
  decltype(HashStats::hit_histogram) histogram_{};
};

}  // namespace roost::storage
