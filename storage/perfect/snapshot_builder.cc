#include "storage/perfect/snapshot_builder.h"

#include <fmt/format.h>

#include <algorithm>

#include "storage/perfect/compact_index.h"
#include "storage/perfect/fks_index.h"
#include "storage/perfect/sieve.h"

namespace roost::storage {
namespace {

// The line of each entry. Consecutive lines cost nothing, and any other about two bytes.
class EntryLines {
 public:
  explicit EntryLines(ScratchMemory& scratch) : jumps_(&scratch) {}

  void add(std::uint64_t line) {
    if (line == last_ + 1) {
      ++run_;
    } else {
      put(std::exchange(run_, 0));
      put(line - last_);
    }
    last_ = line;
  }

  std::uint64_t of(std::uint64_t ordinal) const {
    std::uint64_t line = 0;
    for (std::size_t at = 0; at < jumps_.size(); --ordinal) {
      const std::uint64_t run = take(at);
      if (ordinal < run) break;
      line += run + take(at);
      ordinal -= run;
      if (ordinal == 0) return line;
    }
    return line + ordinal + 1;
  }

 private:
  void put(std::uint64_t number) {
    for (; number >= 0x80; number >>= 7) jumps_.push_back(static_cast<std::uint8_t>(number | 0x80));
    jumps_.push_back(static_cast<std::uint8_t>(number));
  }
  std::uint64_t take(std::size_t& at) const {
    std::uint64_t number = 0;
    for (unsigned shift = 0;; shift += 7) {
      number |= std::uint64_t{jumps_[at] & 0x7fU} << shift;
      if (jumps_[at++] < 0x80) return number;
    }
  }

  // Pairs of varints: how many lines were consecutive, and how far the next one jumped.
  ScratchVector<std::uint8_t> jumps_;
  std::uint64_t run_ = 0;
  std::uint64_t last_ = 0;
};

Error unlucky_hashes() {
  return {Reason::kInvalidRequest,
          "no index was found for these keys with this seed: try again, which draws another"};
}

}  // namespace

// Its methods throw std::bad_alloc.
class SnapshotBuilder::Build {
 public:
  Build(File& file, Memory& memory, const BuildPlan& plan)
      : file_(file),
        on_duplicate_(plan.on_duplicate),
        header_{.index = plan.index, .identity = plan.identity, .seed = plan.seed},
        scratch_(memory),
        writer_(file, scratch_, memory.limit(), plan.seed) {}

  Status add(std::string_view key, std::string_view value, std::uint64_t line, bool absent) {
    if (key.size() > kMaxKeyBytes)
      return too_large(Reason::kKeyTooLarge, "key", kMaxKeyBytes, line);
    if (value.size() > kMaxValueBytes) {
      return too_large(Reason::kValueTooLarge, "value", kMaxValueBytes, line);
    }
    if (on_duplicate_ == OnDuplicate::kError) lines_.add(line);
    append(key, value, absent);
    return writer_.status();
  }

  Status finish(const std::stop_token& stop, BuildReport& report) {
    // The second round finds nothing dead, and only sorts.
    bool has_dead = true;
    for (int round = 0; round < 2 && has_dead; ++round) {
      Sieve sieve(file_, writer_, scratch_, on_duplicate_);
      ROOST_TRY(sieve.run(mentions_, stop));
      if (sieve.conflict) return describe_conflict(sieve);
      report.duplicates += sieve.duplicates;
      header_.spilled = header_.count - sieve.distinct_hashes;
      has_dead = !sieve.dead.empty();
      if (has_dead) ROOST_TRY(drop_dead(sieve, stop));
    }
    if (has_dead) return read_back_failure(file_);
    ROOST_TRY(write_index(stop));
    ROOST_TRY(writer_.seal(header_));
    report.count = header_.count;
    report.file_bytes = header_.file_bytes();
    return {};
  }

 private:
  static Error too_large(Reason reason, std::string_view what, std::size_t most,
                         std::uint64_t line) {
    return {reason, fmt::format("line {}: a {} may have at most {} bytes", line, what, most)};
  }

  void append(std::string_view key, std::string_view value, bool absent) {
    constexpr std::uint64_t kOffsetBits = ~std::uint64_t{0} >> 1;
    mentions_.add({snapshot_hash(key, header_.seed), writer_.size() & kOffsetBits, absent});
    const EntryLengths lengths(key.size(), value.size());
    writer_.append_number(lengths.word, lengths.size);
    writer_.append(key);
    writer_.append(value);
    ++header_.count;
  }

  Error describe_conflict(Sieve& sieve) const {
    std::uint64_t offset = kEntriesStart;
    std::uint64_t ordinal = 0;
    const auto line_at = [&](std::uint64_t target) {
      for (; offset < target; ++ordinal) sieve.read(offset);
      return lines_.of(ordinal);
    };
    const std::uint64_t first_line = line_at(sieve.conflict->first_offset);
    const std::uint64_t line = line_at(sieve.conflict->offset);
    Error error = duplicate_key(sieve.read(offset).key, line, first_line);
    ROOST_TRY(sieve.check_reads());
    return error;
  }

  // Appends the living entries anew, in place: the writer never overtakes the reader.
  Status drop_dead(Sieve& sieve, const std::stop_token& stop) {
    const std::uint64_t end = writer_.size();
    std::ranges::sort(sieve.dead);
    auto dead = sieve.dead.begin();
    mentions_.clear();
    writer_.rewind();
    header_.count = 0;
    for (std::uint64_t offset = kEntriesStart; offset < end;) {
      if (stop.stop_requested()) return shutting_down();
      const bool is_dead = dead != sieve.dead.end() && *dead == offset;
      const Entry entry = sieve.read(offset);
      if (is_dead) {
        ++dead;
      } else {
        append(entry.key, entry.value, /*absent=*/false);
      }
      ROOST_TRY(sieve.check_reads());
      ROOST_TRY(writer_.status());
    }
    return {};
  }

  Status write_index(const std::stop_token& stop) {
    header_.entries_end = writer_.size();
    header_.offset_bytes = static_cast<std::uint8_t>((std::bit_width(header_.entries_end) + 7) / 8);
    header_.partitions = (header_.count - header_.spilled + kPartitionKeys - 1) / kPartitionKeys;
    index_ = header_.index == IndexKind::kCompact ? CompactIndex::builder(header_, scratch_)
                                                  : FksIndex::builder(header_, scratch_);
    for (std::size_t list = 0; list < Mentions::kLists; ++list) {
      for (const Mentions::Page& page : mentions_.pages(list)) ROOST_TRY(deal(page, stop));
    }
    while (directory_.size() < header_.partitions) ROOST_TRY(write_partition(stop));
    for (const std::uint64_t offset : spill_) writer_.append_number(offset, header_.offset_bytes);
    writer_.append_all(directory_);
    return {};
  }

  // Takes the next mentions in the order of their hashes, and writes the partitions that they end.
  Status deal(std::span<const Mention> mentions, const std::stop_token& stop) {
    for (const Mention& mention : mentions) {
      while (directory_.size() < scale(mention.hash, header_.partitions)) {
        ROOST_TRY(write_partition(stop));
      }
      if (!partition_.empty() && partition_.back().hash == mention.hash) {
        spill_.push_back(mention.offset);
      } else {
        partition_.push_back(mention);
      }
    }
    return {};
  }

  Status write_partition(const std::stop_token& stop) {
    if (stop.stop_requested()) return shutting_down();
    if (partition_.size() > kMaxPartitionKeys) return unlucky_hashes();
    const std::optional<Partition> written = index_->build(partition_, writer_);
    if (!written) return unlucky_hashes();
    directory_.push_back(*written);
    partition_.clear();
    return writer_.status();
  }

  File& file_;
  const OnDuplicate on_duplicate_;
  SnapshotHeader header_;
  ScratchMemory scratch_;
  BlockWriter writer_;
  Mentions mentions_{scratch_};
  EntryLines lines_{scratch_};

  std::unique_ptr<PartitionBuilder> index_;
  ScratchVector<Mention> partition_{&scratch_};
  ScratchVector<std::uint64_t> spill_{&scratch_};
  ScratchVector<Partition> directory_{&scratch_};
};

SnapshotBuilder::SnapshotBuilder(FileHandle empty_file, Memory& memory, const BuildPlan& plan)
    : file_(std::move(empty_file)), memory_(memory), plan_(plan) {}

SnapshotBuilder::SnapshotBuilder(SnapshotBuilder&& other) noexcept = default;
SnapshotBuilder::~SnapshotBuilder() = default;

template <class Step>
Status SnapshotBuilder::attempt(const Step& step) {
  if (error_) return *error_;
  invariant(file_ != nullptr, "a builder is not used after it has finished");
  try {
    if (!build_) build_ = std::make_unique<Build>(*file_, memory_, plan_);
    const Status status = step(*build_);
    if (status.ok()) return {};
    error_ = status.error();
  } catch (const ScratchMemory::Refusal&) {
    error_ = {Reason::kOutOfMemory,
              fmt::format("building the snapshot takes about 16 bytes for each key, which would "
                          "pass the server's memory limit of {} bytes: delete keys, or raise "
                          "--max-memory",
                          memory_.limit())};
  } catch (const std::bad_alloc&) {
    build_.reset();
    error_ = out_of_system_memory();
  }
  build_.reset();
  return *error_;
}

Status SnapshotBuilder::add(std::string_view key, std::string_view value, std::uint64_t line) {
  return attempt([&](Build& build) { return build.add(key, value, line, /*absent=*/false); });
}

Status SnapshotBuilder::add_absent(std::string_view key) {
  invariant(plan_.on_duplicate != OnDuplicate::kError, "one mention of an absent key wins");
  return attempt([&](Build& build) { return build.add(key, {}, 0, /*absent=*/true); });
}

Result<BuildReport> SnapshotBuilder::finish(const std::stop_token& stop) {
  BuildReport report;
  ROOST_TRY(attempt([&](Build& build) { return build.finish(stop, report); }));
  build_.reset();
  file_.reset();
  return report;
}

}  // namespace roost::storage
