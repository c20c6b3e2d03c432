#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <mutex>

#include "storage/dictionary.h"

namespace roost::storage {

// Keeps each unfinished scan of a snapshot on the version with which it began. Thread-safe.
//
// A snapshot's cursor has no use for its key, so that carries the scan's number.
class OpenScans {
 public:
  static constexpr std::chrono::minutes kLongestPause{5};
  // Beyond this the oldest is forgotten. It still goes on unless its version has been replaced.
  static constexpr std::size_t kMost = 4096;

  // The engine with which the scan of this token began, if that is known, or else the present one.
  std::shared_ptr<Engine> engine_for(const Dictionary& dictionary, std::string_view token);

  // Call one of these after each page of a snapshot.
  void pause(DictionaryId id, std::shared_ptr<Engine> engine, Cursor& cursor, Time now);
  void finish(DictionaryId id, const Cursor& cursor);

  // Forgets the scans that have paused too long, or whose dictionary no longer `exists`.
  void expire(Time now, const std::function<bool(DictionaryId)>& exists);

 private:
  struct Scan {
    DictionaryId dictionary;
    std::shared_ptr<Engine> engine;
    Time paused;
  };

  bool is_known(DictionaryId id, std::string_view number) const;

  std::mutex mutex_;
  std::map<std::string, Scan, std::less<>> scans_;  // Oldest first.
  std::uint64_t begun_ = 0;
};

}  // namespace roost::storage
