// Building snapshot files: sizes, duplicates, failures and bounds.

#include "storage/perfect/fks_index.h"
#include "tests/storage/perfect/file_fixture.h"
#include "tests/storage/perfect/hostile_files.h"

namespace roost::storage {
namespace {

INSTANTIATE_TEST_SUITE_P(Indexes, SnapshotFileTest,
                         testing::Values(IndexKind::kCompact, IndexKind::kFks),
                         [](const auto& one) {
                           return one.param == IndexKind::kCompact ? "compact" : "fks";
                         });

TEST_P(SnapshotFileTest, HoldsEverySizeUpTo300) {
  for (std::size_t size = 0; size <= 300; ++size) {
    SCOPED_TRACE(size);
    plan.seed = size;
    expect_round_trip(numbered_rows(size));
  }
}

TEST_P(SnapshotFileTest, HoldsSeveralPartitionsInLittleSpace) {
  const Rows rows = numbered_rows(70'000, 7);
  const Opened file = unwrap(open_bytes(build(rows)));
  expect_holds(*file, {rows.begin(), rows.end()});
  EXPECT_EQ(file->index(), GetParam());
  EXPECT_LT(file->memory_bytes(), kKiB);
  if (GetParam() == IndexKind::kCompact) {
    EXPECT_THAT(file->index_bits_per_key(), testing::DoubleNear(3, 0.1));
    EXPECT_LE(report.file_bytes, rows.size() * (16 + 8 + 8));
  }
}

TEST_P(SnapshotFileTest, HoldsEmptyAndLargestKeysAndValues) {
  expect_round_trip({{"", ""}});
  Rows rows{{"", "of the empty key"},
            {std::string(1, '\0'), ""},
            {std::string(kMaxKeyBytes, 'k'), std::string(kMaxValueBytes, 'v')}};
  for (const std::size_t size : {127U, 128U, 16'383U, 16'384U}) {
    rows.emplace_back(std::string(size, 'k'), std::string(size, 'v'));
  }
  expect_round_trip(rows);

  EXPECT_EQ(reason_of(build_into(create(), {{std::string(kMaxKeyBytes + 1, 'k'), ""}}, memory)),
            Reason::kKeyTooLarge);
  EXPECT_EQ(reason_of(build_into(create(), {{"k", std::string(kMaxValueBytes + 1, 'v')}}, memory)),
            Reason::kValueTooLarge);
}

// Files are kept for good, so these two must always be readable.
constexpr std::string_view kCompactVersion1 =
    "524f4f5354534e5001000000010100004d00000000000000e8070000000000000e00000000000000010000000000"
    "00000100000000000000d2000000000000000101000000000000ff9ef580bb13073e010261616101026262620102"
    "63636301026464640102656565010266666601026767670102686868010269696901026a6a6a01026b6b6b01026c"
    "6c6c2001a0066d3923a44bbe010000000000000000000000000000000000000000000000312001a0066d3923a44b"
    "be020000000000000000000000000000000000000000000000320103110405020000006e7d5f8c735069645a7882"
    "8755afd2000000000000000d000000050000000e000000000000001fe3fb44f3f99091ff9ff581bb13073f";
constexpr std::string_view kFksVersion1 =
    "524f4f5354534e5001000000020100004d00000000000000e8070000000000000e00000000000000010000000000"
    "00000100000000000000d200000000000000720100000000000034f193123851d604010261616101026262620102"
    "63636301026464640102656565010266666601026767670102686868010269696901026a6a6a01026b6b6b01026c"
    "6c6c2001a0066d3923a44bbe010000000000000000000000000000000000000000000000312001a0066d3923a44b"
    "be020000000000000000000000000000000000000000000000320000000001000000010000000000000001000000"
    "04000200110000000100000012000000000000001200000000000000120000000000000012000000010000001300"
    "000000000000130000000200020017000000020000001b000000000000001b000000020000005500737800000000"
    "64000000008c000000697d825a0000505f000000006e87afd2000000000000000d0000000d0000001f0000000000"
    "00002ed73e77b5f11ebe35f193133951d705";

TEST_P(SnapshotFileTest, ReadsTheFirstFormat) {
  const std::string_view hex = GetParam() == IndexKind::kCompact ? kCompactVersion1 : kFksVersion1;
  std::string bytes;
  for (std::size_t at = 0; at < hex.size(); at += 2) {
    bytes += static_cast<char>(std::stoi(std::string(hex.substr(at, 2)), nullptr, 16));
  }
  Model model{{colliding_key(kFileSeed, 0, 1), "1"}, {colliding_key(kFileSeed, 0, 2), "2"}};
  for (char letter = 'a'; letter <= 'l'; ++letter) model[{letter}] = {letter, letter};
  expect_holds(*unwrap(open_bytes(bytes)), model);
}

TEST_P(SnapshotFileTest, EveryByteOfAKeyCounts) {
  // The only slot is what every key is compared with.
  for (std::size_t size = 1; size <= 40; ++size) {
    const std::string key(size, 'k');
    const Opened file = unwrap(open_bytes(build({{key, "k"}})));
    EXPECT_TRUE(unwrap(file->find(key)));
    EXPECT_FALSE(unwrap(file->find(key + 'k')) || unwrap(file->find(key.substr(1))));
    for (std::size_t at = 0; at < size; ++at) {
      EXPECT_FALSE(unwrap(file->find(std::string(key).replace(at, 1, "x")))) << size << ' ' << at;
    }
  }
}

TEST_P(SnapshotFileTest, DuplicatesLeaveNoTrace) {
  // Enough for the entries to be moved across several writes.
  SplitMix random(1);
  Rows rows;
  for (std::size_t i = 0; i < 12'000; ++i) {
    rows.emplace_back(i % 4 == 0 ? "hot" : std::to_string(random() % 8000),
                      fmt::format("{:{}}", i, 1 + (random() % 1000)));
  }
  for (const OnDuplicate policy : {OnDuplicate::kKeepFirst, OnDuplicate::kKeepLast}) {
    std::map<std::string, std::size_t> winners;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (policy == OnDuplicate::kKeepLast || !winners.contains(rows[i].first)) {
        winners[rows[i].first] = i;
      }
    }
    Rows kept;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (winners[rows[i].first] == i) kept.push_back(rows[i]);
    }
    plan.on_duplicate = policy;
    const std::string bytes = build(rows);
    EXPECT_EQ(report.count, kept.size());
    EXPECT_EQ(report.duplicates, rows.size() - kept.size());
    EXPECT_TRUE(bytes == build(kept));
    expect_holds(*unwrap(open_bytes(bytes)), {kept.begin(), kept.end()});
  }
}

TEST_P(SnapshotFileTest, AKeyMayRepeatWithTheSameValue) {
  expect_round_trip({{"a", "1"}, {"b", "2"}, {"a", "1"}, {"a", "1"}});
  EXPECT_EQ(report.duplicates, 2);
}

TEST_P(SnapshotFileTest, TheEarliestConflictIsNamedWithItsLines) {
  const std::vector<std::uint64_t> lines{1, 2, 5, 6, 7, 1000, 2000, 2001, 1ULL << 40, 1ULL << 41};
  for (std::size_t first = 0; first < lines.size(); ++first) {
    for (std::size_t second = first + 1; second < lines.size(); ++second) {
      SnapshotBuilder builder(create(), memory, plan);
      for (std::size_t i = 0; i < lines.size(); ++i) {
        // Every later line is a conflict too.
        const std::size_t key = i == second ? first : i > second ? i % second : i;
        ASSERT_TRUE(builder.add(std::to_string(key), std::to_string(i), lines[i]).ok());
      }
      const Result<BuildReport> built = builder.finish({});
      ASSERT_EQ(reason_of(built), Reason::kDuplicateKey);
      EXPECT_EQ(built.error().message,
                duplicate_key(std::to_string(first), lines[second], lines[first]).message);
    }
  }
}

TEST_P(SnapshotFileTest, AKeyThatIsFirstAbsentStaysOut) {
  plan.on_duplicate = OnDuplicate::kKeepFirst;
  SnapshotBuilder builder(create(), memory, plan);
  ASSERT_TRUE(builder.add_absent("erased").ok() && builder.add("kept", "new", 0).ok() &&
              builder.add_absent("never there").ok() && builder.add_absent("kept").ok() &&
              builder.add("erased", "old", 0).ok() && builder.add("kept", "old", 0).ok());
  EXPECT_EQ(unwrap(builder.finish({})).duplicates, 2);
  const std::string bytes = written();
  EXPECT_EQ(bytes, build({{"kept", "new"}}));

  SnapshotBuilder emptied(create(), memory, plan);
  ASSERT_TRUE(emptied.add_absent("erased").ok() && emptied.finish({}).ok());
  expect_holds(*unwrap(open_bytes(written())), {});
}

TEST_P(SnapshotFileTest, AKeyThatIsLastAbsentStaysOut) {
  plan.on_duplicate = OnDuplicate::kKeepLast;
  SnapshotBuilder builder(create(), memory, plan);
  ASSERT_TRUE(builder.add("erased", "old", 0).ok() && builder.add_absent("kept").ok() &&
              builder.add_absent("never there").ok() && builder.add_absent("erased").ok() &&
              builder.add("kept", "new", 0).ok() && builder.finish({}).ok());
  const std::string bytes = written();
  EXPECT_EQ(bytes, build({{"kept", "new"}}));
}

TEST_P(SnapshotFileTest, KeysWithEqualHashesAreToldApart) {
  ASSERT_EQ(snapshot_hash(colliding_key(kFileSeed, 1, 1), kFileSeed),
            snapshot_hash(colliding_key(kFileSeed, 1, 2), kFileSeed));
  Rows rows = numbered_rows(100);
  for (std::uint64_t i = 0; i < 2000; ++i) {
    rows.emplace_back(colliding_key(kFileSeed, i < 1900 ? 0 : i / 2, i), std::to_string(i));
  }
  expect_round_trip(rows);
  EXPECT_EQ(report.duplicates, 0);
  EXPECT_FALSE(unwrap(unwrap(open_bytes(written()))->find(colliding_key(kFileSeed, 0, 5000))));

  Model model(rows.begin(), rows.end());
  for (std::size_t i = 0; i < 2100; i += 3) {
    rows.emplace_back(std::string(rows[i].first), model[rows[i].first] = "again");
  }
  plan.on_duplicate = OnDuplicate::kKeepLast;
  expect_holds(*unwrap(open_bytes(build(rows))), model);
  EXPECT_EQ(report.duplicates, 700);
}

TEST_P(SnapshotFileTest, APartitionMayBeEmpty) {
  Rows rows;
  std::vector<std::string> others;
  for (std::size_t i = 0; rows.size() <= kPartitionKeys; ++i) {
    std::string key = std::to_string(i);
    if (snapshot_hash(key, kFileSeed) >> 63 != 0) {
      rows.emplace_back(key, "");
    } else {
      others.push_back(key);
    }
  }
  const Opened file = unwrap(open_bytes(build(rows)));
  for (const auto& [key, value] : rows) ASSERT_TRUE(unwrap(file->find(key)));
  for (const std::string& key : others) ASSERT_FALSE(unwrap(file->find(key)));
}

TEST_P(SnapshotFileTest, EveryFailingDiskCallIsReported) {
  // Under a limit the writes are small, so there are many. The duplicates add a map and a truncate.
  Memory limited(2 * kMiB);
  plan.on_duplicate = OnDuplicate::kKeepLast;
  Rows rows = numbered_rows(100, 2000);
  for (const auto& row : numbered_rows(50)) rows.push_back(row);
  for (const auto fault : {SimulatedFolder::Fault::kError, SimulatedFolder::Fault::kDiskFull}) {
    std::size_t call = 0;
    for (;; ++call) {
      folder.heal();
      const FileHandle file = create();
      folder.plan(fault, call);
      const Result<BuildReport> built = build_into(file, rows, limited);
      EXPECT_EQ(limited.used(), 0);
      if (built.ok()) break;
      ASSERT_EQ(built.error().reason,
                fault == SimulatedFolder::Fault::kError ? Reason::kDiskFailure : Reason::kDiskFull);
    }
    EXPECT_GE(call, 4);
    EXPECT_TRUE(fault == SimulatedFolder::Fault::kDiskFull || !folder.has_struck());
    expect_holds(*unwrap(open_bytes(written())), {rows.rbegin(), rows.rend()});
  }
}

TEST_P(SnapshotFileTest, ADraftThatChangedIsNotSealedAsSound) {
  plan.on_duplicate = OnDuplicate::kKeepFirst;
  const FileHandle file = create();
  SnapshotBuilder builder(file, memory, plan);
  ASSERT_TRUE(builder.add("a", std::string(kMaxValueBytes, 'v'), 1).ok());
  ASSERT_TRUE(builder.add("a", "", 2).ok() && file->write(1000, "x").ok());
  EXPECT_EQ(reason_of(builder.finish({})), Reason::kDiskFailure);
}

TEST_P(SnapshotFileTest, AStopRequestEndsEveryPhase) {
  Memory limited(8 * kMiB);
  plan.on_duplicate = OnDuplicate::kKeepFirst;
  const Rows rows = numbered_rows(3000, 200);
  std::size_t writes = 0;
  for (bool stopped = true; stopped; ++writes) {
    folder.before_write = [](const auto&) {};
    SnapshotBuilder builder(create(), limited, plan);
    ASSERT_TRUE(builder.add_absent("absent").ok());
    for (const auto& [key, value] : rows) ASSERT_TRUE(builder.add(key, value, 0).ok());
    std::stop_source source;
    std::size_t left = writes;
    if (left == 0) source.request_stop();
    folder.before_write = [&](const auto&) {
      if (--left == 0) source.request_stop();
    };
    const Result<BuildReport> built = builder.finish(source.get_token());
    stopped = !built.ok();
    EXPECT_TRUE(!stopped || built.error().reason == Reason::kShuttingDown);
    EXPECT_EQ(limited.used(), 0);
  }
  EXPECT_GT(writes, 4);
}

TEST_P(SnapshotFileTest, TheMemoryLimitCoversKeysButNotValues) {
  const Rows rows = numbered_rows(2000);
  std::size_t limit = 0;
  for (;; limit += 16 * kKiB) {
    Memory limited(limit);
    const Result<BuildReport> built = build_into(create(), rows, limited);
    EXPECT_EQ(limited.used(), 0);
    if (built.ok()) break;
    ASSERT_THAT(built.error().message, HasSubstr("--max-memory"));
    ASSERT_LT(limit, 2 * kMiB);
  }
  EXPECT_GT(limit, rows.size() * 16);
  Memory limited(2 * kMiB);
  EXPECT_TRUE(build_into(create(), numbered_rows(2000, 4000), limited).ok());
}

// Keeps the whole pages of zeros that are written to it off the disk.
class SparseFile final : public File {
 public:
  const std::string& path() const override { return real_->path(); }
  Result<std::uint64_t> size() override { return real_->size(); }
  Result<std::size_t> read(std::uint64_t offset, std::span<char> buffer) override {
    return real_->read(offset, buffer);
  }
  Status write(std::uint64_t offset, std::string_view bytes) override {
    for (std::size_t at = 0; at < bytes.size(); at += zeros_.size()) {
      const std::string_view page = bytes.substr(at, zeros_.size());
      if (page != zeros_) ROOST_TRY(real_->write(offset + at, page));
    }
    return {};
  }
  Status allocate(std::uint64_t offset, std::uint64_t bytes) override {
    return real_->allocate(offset, bytes);
  }
  Status truncate(std::uint64_t size) override { return real_->truncate(size); }
  Status sync() override { return {}; }
  Result<std::unique_ptr<Mapping>> map() override { return real_->map(); }

 private:
  const FileHandle real_ = unwrap(open_temporary());
  const std::string zeros_ = std::string(4 * kKiB, '\0');
};

TEST_P(SnapshotFileTest, OffsetsReachPast4GiB) {
  const auto sparse = std::make_shared<SparseFile>();
  SnapshotBuilder builder(sparse, memory, plan);
  const std::string padding(kMaxValueBytes, '\0');
  for (std::size_t i = 0; i < 1370; ++i) {
    ASSERT_TRUE(builder.add(fmt::format("padding {}", i), padding, 0).ok());
  }
  const Rows rows = numbered_rows(100);
  for (const auto& [key, value] : rows) ASSERT_TRUE(builder.add(key, value, 0).ok());
  ASSERT_TRUE(builder.finish({}).ok());

  const Opened file = unwrap(SnapshotFile::open(*sparse, kIdentity));
  EXPECT_TRUE(unwrap(file->find("padding 0")).value().value == padding);
  for (const auto& [key, value] : rows) {
    const Entry entry = unwrap(file->find(key)).value();
    EXPECT_EQ(entry.value, value);
    EXPECT_GT(entry.key.data() - file->bytes().data(), std::int64_t{1} << 32);
  }
}

// The draws and slots of an `fks` file, read from its bytes.
struct FksTally {
  void add(const std::string& bytes) {
    const auto header = load_as<SnapshotHeader>(bytes.data());
    std::uint64_t words = 0;
    for (std::uint64_t row = 0; row < header.partitions; ++row) {
      const auto partition =
          load_as<Partition>(&bytes[header.directory_start() + (row * sizeof(Partition))]);
      std::uint64_t squares = 0;
      for (std::uint64_t i = 0; i < partition.buckets; ++i) {
        const auto bucket = load_as<FksIndex::Bucket>(&bytes[partition.start + (8 * i)]);
        squares += std::uint64_t{bucket.keys} * bucket.keys;
        crowded_buckets += bucket.keys > 1 ? 1 : 0;
        second_level_redraws += bucket.draw;
      }
      EXPECT_EQ(partition.buckets, partition.keys);
      EXPECT_EQ(partition.slots, squares);
      EXPECT_LT(partition.slots, 3 * partition.keys);
      words += 3 + partition.buckets + partition.slots;
      slots += partition.slots;
      first_level_redraws += partition.draw;
      ++partitions;
    }
    EXPECT_LE(words, (6 * header.count) + 1);
    EXPECT_LE(header.body_end - header.entries_end, 8 * words);
    keys += static_cast<double>(header.count);
  }

  double keys = 0;
  double slots = 0;
  double partitions = 0;
  double first_level_redraws = 0;
  double crowded_buckets = 0;
  double second_level_redraws = 0;
};

class FksTheoryTest : public SnapshotFileTest {};
INSTANTIATE_TEST_SUITE_P(Index, FksTheoryTest, testing::Values(IndexKind::kFks));

TEST_P(FksTheoryTest, SpaceAndRedrawsAreWithinTheirBounds) {
  FksTally small;
  for (plan.seed = 0; plan.seed < 600; ++plan.seed) small.add(build(numbered_rows(plan.seed % 30)));
  FksTally large;
  large.add(build(numbered_rows(70'000)));
  for (const FksTally& tally : {small, large}) {
    EXPECT_LT(tally.slots, 2.02 * tally.keys);
    // A draw fails with a chance of under 2/3 at the first level, and under 1/2 at the second.
    EXPECT_LT(tally.first_level_redraws, 2 * tally.partitions);
    EXPECT_LT(tally.second_level_redraws, tally.crowded_buckets);
    EXPECT_GT(tally.second_level_redraws, 0);
  }
  EXPECT_GT(small.first_level_redraws, 0);
  EXPECT_NEAR(large.slots / large.keys, 2, 0.02);
}

}  // namespace
}  // namespace roost::storage
