// Reading snapshot files that are damaged, forged or cut short.

#include <sys/mman.h>

#include <csignal>
#include <cstdio>
#include <thread>

#include "tests/storage/perfect/file_fixture.h"
#include "tests/storage/perfect/hostile_files.h"

namespace roost::storage {
namespace {

TEST_P(SnapshotFileTest, EveryTruncationIsRefusedAtOnce) {
  const std::string bytes = build(numbered_rows(20));
  for (std::size_t size = 0; size < bytes.size(); ++size) {
    const Result<Opened> file = open_bytes(bytes.substr(0, size));
    ASSERT_EQ(reason_of(file), Reason::kDamagedFile) << size;
    EXPECT_THAT(file.error().message, HasSubstr("the-file"));
  }
  EXPECT_EQ(reason_of(open_bytes(bytes + '\0')), Reason::kDamagedFile);
}

TEST_P(SnapshotFileTest, EveryFlippedByteIsNoticed) {
  const Rows rows = numbered_rows(20);
  const std::string bytes = build(rows);
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    SCOPED_TRACE(at);
    std::string flipped = bytes;
    flipped[at] = static_cast<char>(flipped[at] ^ (1 << (at % 8)));
    const Result<Opened> file = open_bytes(flipped);
    if (!file.ok()) {
      EXPECT_EQ(file.error().reason, Reason::kDamagedFile);
      continue;
    }
    EXPECT_EQ(reason_of((*file)->find(rows[at % rows.size()].first)), Reason::kDamagedFile);
    EXPECT_EQ(reason_of(scan_all(**file)), Reason::kDamagedFile);
    EXPECT_EQ(reason_of((*file)->verify()), Reason::kDamagedFile);
  }
}

TEST_P(SnapshotFileTest, DamageCostsOnlyTheKeysOfItsBlock) {
  const Rows rows = numbered_rows(1000, 100);
  std::string bytes = build(rows);
  bytes[2 * kSnapshotBlockBytes] ^= 1;
  const Opened file = unwrap(open_bytes(bytes));
  std::size_t lost = 0;
  for (const auto& [key, value] : rows) {
    if (const auto found = file->find(key); found.ok()) {
      ASSERT_TRUE(*found && (*found)->value == value);
    } else {
      ++lost;
    }
  }
  EXPECT_NEAR(static_cast<double>(lost), kSnapshotBlockBytes / 119.0, 2);
  EXPECT_THAT(file->verify().error().message, HasSubstr("the-file is damaged near offset 32768"));
}

TEST_P(SnapshotFileTest, AValueIsVerifiedOnlyForItsOwnKey) {
  // One of these two is in the spill. Every miss meets the other.
  const std::string large(4 * kSnapshotBlockBytes, 'v');
  const Rows rows{{colliding_key(kFileSeed, 0, 1), large}, {colliding_key(kFileSeed, 0, 2), large}};
  std::string bytes = build(rows);
  bytes[2 * kSnapshotBlockBytes] ^= 1;
  bytes[6 * kSnapshotBlockBytes] ^= 1;
  const Opened file = unwrap(open_bytes(bytes));
  EXPECT_FALSE(unwrap(file->find("never held")));
  EXPECT_FALSE(unwrap(file->find(colliding_key(kFileSeed, 0, 3))));
  for (const auto& [key, value] : rows) EXPECT_EQ(reason_of(file->find(key)), Reason::kDamagedFile);
  EXPECT_EQ(reason_of(scan_all(*file)), Reason::kDamagedFile);
}

TEST_P(SnapshotFileTest, HostileBytesUnderValidChecksumsAreSafe) {
  Rows rows = numbered_rows(12);
  for (std::uint64_t i = 0; i < 3; ++i) rows.emplace_back(colliding_key(kFileSeed, 0, i), "");
  const std::string bytes = build(rows);
  std::vector<std::string> keys{colliding_key(kFileSeed, 0, 9)};
  for (const auto& [key, value] : rows) keys.push_back(key);
  std::size_t opened = 0;
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    for (const char byte : {'\x00', '\x01', '\x7f', '\xff'}) {
      std::string hostile = bytes;
      hostile[at] = byte;
      reseal(hostile);
      const Result<Opened> file = open_bytes(hostile);
      if (!file.ok()) continue;
      ++opened;
      ASSERT_TRUE((*file)->verify().ok());
      ASSERT_TRUE(reads_stay_inside(**file, keys)) << at;
    }
  }
  EXPECT_GT(opened, 3 * bytes.size());
}

TEST_P(SnapshotFileTest, AnotherIdentityOrANewerFormatIsRefused) {
  std::string bytes = build(numbered_rows(3));
  EXPECT_THAT(open_bytes(bytes, kIdentity + 1).error().message, HasSubstr("another snapshot"));
  bytes[offsetof(SnapshotHeader, version)] = 2;
  reseal(bytes);
  EXPECT_THAT(open_bytes(bytes).error().message, HasSubstr("format version 2"));
}

TEST_P(SnapshotFileTest, APositionThatWasNotGivenOutIsRefused) {
  const Opened file = unwrap(open_bytes(build(numbered_rows(10))));
  std::uint64_t given = 0;
  ASSERT_TRUE(unwrap(file->next(given)));
  for (unsigned bit = 0; bit < 64; ++bit) {
    for (std::uint64_t position : {given ^ (1ULL << bit), 1ULL << bit, ~0ULL >> bit}) {
      EXPECT_EQ(reason_of(file->next(position)), Reason::kStalePageToken) << position;
    }
  }
  EXPECT_EQ(reason_of(unwrap(open_bytes(build(numbered_rows(11))))->next(given)),
            Reason::kStalePageToken);
}

TEST_P(SnapshotFileTest, AForgedPositionIsNotTakenForDamage) {
  const Opened file = unwrap(open_bytes(build({{"key", std::string(20, '\xff')}})));
  // One of these has the right top bits for an offset inside the value.
  for (std::uint64_t top = 0; top < 65'536; ++top) {
    std::uint64_t position = (top << 48) | (kEntriesStart + 10);
    ASSERT_EQ(reason_of(file->next(position)), Reason::kStalePageToken) << top;
  }
}

TEST_P(SnapshotFileTest, AScanThatMeetsDamagedLengthsSaysSo) {
  std::string bytes =
      build({{"a", std::string(kSnapshotBlockBytes - kEntriesStart - 4, 'v')}, {"b", "2"}});
  bytes[kSnapshotBlockBytes] = '\xff';
  const Opened file = unwrap(open_bytes(bytes));
  std::uint64_t position = 0;
  EXPECT_EQ(unwrap(file->next(position)).value().key, "a");
  EXPECT_EQ(reason_of(file->next(position)), Reason::kDamagedFile);
}

TEST_P(SnapshotFileTest, AFileThatIsCutWhileMappedIsDamaged) {
  const Rows rows = numbered_rows(500, 100);
  const std::uint64_t size = build(rows).size();
  for (const std::uint64_t cut : {std::uint64_t{0}, size / 2, size - 5000, size - 1}) {
    SCOPED_TRACE(cut);
    const FileHandle real = unwrap(open_temporary());
    ASSERT_TRUE(build_into(real, rows, memory).ok());
    const Opened file = unwrap(SnapshotFile::open(*real, kIdentity));
    expect_holds(*file, {rows.begin(), rows.end()});
    const Entry last = *unwrap(file->find(rows.back().first));

    // A reader that runs into the cut never takes zeros for an answer.
    std::jthread reader([&] {
      for (std::size_t i = 0;; i = (i + 1) % rows.size()) {
        const auto found = file->find(rows[i].first);
        if (!found.ok()) return;
        const bool is_right = *found && (*found)->value == rows[i].second;
        ASSERT_TRUE(is_right || !file->check_still_whole().ok());
      }
    });
    ASSERT_TRUE(real->truncate(cut).ok());
    reader.join();
    EXPECT_EQ(std::string(last.value).size(), rows.back().second.size());
    EXPECT_EQ(reason_of(file->check_still_whole()), Reason::kDamagedFile);
    EXPECT_EQ(reason_of(file->find(rows[0].first)), Reason::kDamagedFile);
    EXPECT_EQ(reason_of(file->find("never held")), Reason::kDamagedFile);
    EXPECT_EQ(reason_of(scan_all(*file)), Reason::kDamagedFile);
    EXPECT_EQ(reason_of(file->verify()), Reason::kDamagedFile);
  }
}

TEST(MappingDeathTest, OtherBusErrorsStillEndTheProcess) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const auto read_past_an_end = [] {
    std::signal(SIGBUS, [](int) { std::_Exit(42); });
    const auto mapping = unwrap(unwrap(open_temporary())->map());
    void* const foreign = mmap(nullptr, 1, PROT_READ, MAP_SHARED, fileno(std::tmpfile()), 0);
    return *static_cast<volatile char*>(foreign);
  };
  EXPECT_EXIT(read_past_an_end(), testing::ExitedWithCode(42), "");
}

}  // namespace
}  // namespace roost::storage
