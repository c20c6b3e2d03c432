#pragma once

// Builds snapshot files in a simulated folder, and opens them.

#include <fmt/format.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <map>

#include "storage/perfect/snapshot_builder.h"
#include "storage/perfect/snapshot_file.h"
#include "tests/storage/durability/simulated_folder.h"

namespace roost::storage {

using testing::HasSubstr;
using Rows = std::vector<std::pair<std::string, std::string>>;
using Model = std::map<std::string, std::string>;
using Opened = std::shared_ptr<const SnapshotFile>;

inline constexpr std::uint64_t kIdentity = 77;
inline constexpr std::uint64_t kFileSeed = 2024;

template <class T>
std::optional<Reason> reason_of(const T& result) {
  return result.ok() ? std::nullopt : std::optional(result.error().reason);
}

template <class T>
T unwrap(Result<T> result) {
  if (!result.ok()) throw std::runtime_error(result.error().message);
  return std::move(*result);
}

inline Rows numbered_rows(std::size_t count, std::size_t value_bytes = 0) {
  Rows rows;
  for (std::size_t i = 0; i < count; ++i) {
    rows.emplace_back(fmt::format("key:{:012}", i), fmt::format("{:{}}", i, value_bytes + 1));
  }
  return rows;
}

inline Result<Opened> open_bytes(const std::string& bytes, std::uint64_t identity = kIdentity) {
  SimulatedFolder folder(SimulatedFolder::Files{{"the-file", bytes}});
  return SnapshotFile::open(*unwrap(folder.open("the-file", Access::kRead)), identity);
}

inline Result<Model> scan_all(const SnapshotFile& file) {
  Model model;
  for (std::uint64_t position = 0;;) {
    const Result<std::optional<Entry>> entry = file.next(position);
    ROOST_TRY(entry);
    if (!*entry) return model;
    EXPECT_TRUE(model.emplace((*entry)->key, (*entry)->value).second);
  }
}

inline void expect_holds(const SnapshotFile& file, const Model& model) {
  EXPECT_EQ(file.count(), model.size());
  std::vector<std::string> asked;
  for (const auto& [key, value] : model) asked.insert(asked.end(), {key, key + "?"});
  asked.emplace_back("never held");
  const std::vector<std::string_view> keys(asked.begin(), asked.end());
  std::array<std::optional<Entry>, SnapshotFile::kWindow> found;
  for (std::size_t first = 0; first < keys.size(); first += found.size()) {
    const auto window = std::span(keys).subspan(first, std::min(found.size(), keys.size() - first));
    ASSERT_TRUE(file.find_window(window, found).ok());
    for (std::size_t i = 0; i < window.size(); ++i) {
      const auto held = model.find(asked[first + i]);
      ASSERT_EQ(found[i].has_value(), held != model.end()) << quote(window[i]);
      ASSERT_TRUE(!found[i] || found[i]->value == held->second) << quote(window[i]);
    }
  }
  EXPECT_TRUE(unwrap(scan_all(file)) == model);
  EXPECT_TRUE(file.verify().ok());
}

class SnapshotFileTest : public testing::TestWithParam<IndexKind> {
 protected:
  // Lines count from 1.
  Result<BuildReport> build_into(const FileHandle& file, const Rows& rows, Memory& from) const {
    SnapshotBuilder builder(file, from, plan);
    std::uint64_t line = 0;
    for (const auto& [key, value] : rows) ROOST_TRY(builder.add(key, value, ++line));
    return builder.finish({});
  }

  FileHandle create() { return unwrap(folder.open("draft", Access::kCreate)); }
  std::string written() const { return folder.files().at("draft"); }

  std::string build(const Rows& rows) {
    report = unwrap(build_into(create(), rows, memory));
    EXPECT_EQ(memory.used(), 0);
    std::string bytes = written();
    EXPECT_EQ(report.file_bytes, bytes.size());
    return bytes;
  }

  void expect_round_trip(const Rows& rows) {
    expect_holds(*unwrap(open_bytes(build(rows))), {rows.begin(), rows.end()});
  }

  BuildPlan plan{GetParam(), OnDuplicate::kError, kIdentity, kFileSeed};
  Memory memory;
  SimulatedFolder folder;
  BuildReport report;
};

}  // namespace roost::storage
