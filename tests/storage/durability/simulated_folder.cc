#include "tests/storage/durability/simulated_folder.h"

#include <algorithm>

namespace roost::storage {
namespace {

// Far smaller than a disk's, so that even short frames get torn.
constexpr std::size_t kSector = 32;

void copy_range(const std::string& from, std::string& to, std::size_t offset, std::size_t length) {
  const std::size_t end = std::min({offset + length, from.size(), to.size()});
  if (offset < end) from.copy(&to[offset], end - offset, offset);
}

// A copy of exactly the file's size, so that AddressSanitizer sees any read beyond it.
class CopiedMapping final : public Mapping {
 public:
  explicit CopiedMapping(const std::string& bytes) : bytes_(bytes.begin(), bytes.end()) {}

  std::string_view bytes() const override { return {bytes_.data(), bytes_.size()}; }
  bool is_broken() const override { return false; }

 private:
  const std::vector<char> bytes_;
};

}  // namespace

class SimulatedFolder::OpenFile final : public File {
 public:
  OpenFile(SimulatedFolder& folder, std::string name, std::shared_ptr<Node> node, Access access)
      : folder_(folder), name_(std::move(name)), node_(std::move(node)), access_(access) {}

  const std::string& path() const override { return name_; }

  Result<std::uint64_t> size() override {
    const std::lock_guard lock(folder_.mutex_);
    ROOST_TRY(folder_.admit());
    return node_->cached.size();
  }

  Result<std::size_t> read(std::uint64_t offset, std::span<char> buffer) override {
    const std::lock_guard lock(folder_.mutex_);
    ROOST_TRY(folder_.admit());
    const std::string& bytes = node_->cached;
    return offset < bytes.size() ? bytes.copy(buffer.data(), buffer.size(), offset) : 0;
  }

  Status write(std::uint64_t offset, std::string_view bytes) override {
    folder_.before_write(name_);
    const std::lock_guard lock(folder_.mutex_);
    ROOST_TRY(grow_to(offset + bytes.size()));
    node_->cached.replace(offset, bytes.size(), bytes);
    node_->dirty.emplace_back(offset, bytes.size());
    return {};
  }

  Status allocate(std::uint64_t offset, std::uint64_t bytes) override {
    const std::lock_guard lock(folder_.mutex_);
    return grow_to(offset + bytes);
  }

  Status truncate(std::uint64_t size) override {
    const std::lock_guard lock(folder_.mutex_);
    ROOST_TRY(grow_to(size));
    node_->dirty.emplace_back(size, node_->cached.size() - size);
    node_->cached.resize(size);
    return {};
  }

  Status sync() override {
    const std::lock_guard lock(folder_.mutex_);
    if (const Status admitted = folder_.admit(); !admitted.ok()) {
      if (folder_.fault_ == Fault::kError) node_->dirty.clear();
      return admitted;
    }
    if (folder_.ignores_sync(name_)) return {};
    node_->synced.resize(node_->cached.size());
    for (const auto& [offset, length] : node_->dirty) {
      copy_range(node_->cached, node_->synced, offset, length);
    }
    node_->dirty.clear();
    return {};
  }

  Result<std::unique_ptr<Mapping>> map() override {
    const std::lock_guard lock(folder_.mutex_);
    ROOST_TRY(folder_.admit());
    return std::unique_ptr<Mapping>(std::make_unique<CopiedMapping>(node_->cached));
  }

 private:
  Status grow_to(std::size_t size) {
    invariant(access_ != Access::kRead, "a file that is open for reading is not changed");
    ROOST_TRY(folder_.admit(size > node_->cached.size()));
    node_->cached.resize(std::max(size, node_->cached.size()));
    return {};
  }

  SimulatedFolder& folder_;
  const std::string name_;
  const std::shared_ptr<Node> node_;
  const Access access_;
};

SimulatedFolder::SimulatedFolder(const Files& files) {
  for (const auto& [name, bytes] : files) names_[name] = std::make_shared<Node>(Node{bytes, bytes});
  synced_names_ = names_;
}

void SimulatedFolder::plan(Fault fault, std::size_t call) {
  const std::lock_guard lock(mutex_);
  fault_ = fault;
  strike_at_ = calls_ + call;
}

bool SimulatedFolder::has_struck() const {
  const std::lock_guard lock(mutex_);
  return fault_ && calls_ > strike_at_;
}

void SimulatedFolder::heal() {
  const std::lock_guard lock(mutex_);
  fault_.reset();
}

SimulatedFolder::Files SimulatedFolder::files() const {
  const std::lock_guard lock(mutex_);
  Files files;
  for (const auto& [name, node] : names_) files[name] = node->cached;
  return files;
}

SimulatedFolder::Files SimulatedFolder::after_power_cut(std::uint64_t seed) const {
  const std::lock_guard lock(mutex_);
  SplitMix random(seed);
  const std::uint64_t percent_kept = std::array{0U, 50U, 90U}[seed % 3];
  const auto survives = [&] { return random() % 100 < percent_kept; };

  Names names = synced_names_;
  for (const Relink& change : unsynced_relinks_) {
    if (survives()) change.apply(names);
  }
  Files files;
  for (const auto& [name, node] : names) {
    std::string& bytes = files[name] = node->synced;
    if (survives()) bytes.resize(node->cached.size());
    for (const auto& [offset, length] : node->dirty) {
      for (std::size_t done = 0; done < length; done += kSector) {
        if (survives())
          copy_range(node->cached, bytes, offset + done, std::min(kSector, length - done));
      }
    }
  }
  return files;
}

Result<std::vector<std::string>> SimulatedFolder::list() {
  const std::lock_guard lock(mutex_);
  ROOST_TRY(admit());
  std::vector<std::string> listed;
  listed.reserve(names_.size());
  for (const auto& [name, node] : names_) listed.push_back(name);
  return listed;
}

Result<FileHandle> SimulatedFolder::open(const std::string& name, Access access) {
  const std::lock_guard lock(mutex_);
  ROOST_TRY(admit(access == Access::kCreate));
  if (access == Access::kCreate) relink({"", name, std::make_shared<Node>()});
  if (!names_.contains(name)) return Error{Reason::kDiskFailure, "there is no " + name};
  return FileHandle(std::make_shared<OpenFile>(*this, name, names_.at(name), access));
}

Status SimulatedFolder::rename(const std::string& name, const std::string& new_name) {
  const std::lock_guard lock(mutex_);
  ROOST_TRY(admit());
  relink({name, new_name, names_.at(name)});
  return {};
}

Status SimulatedFolder::remove(const std::string& name) {
  const std::lock_guard lock(mutex_);
  ROOST_TRY(admit());
  relink({name, "", nullptr});
  return {};
}

Status SimulatedFolder::sync() {
  const std::lock_guard lock(mutex_);
  ROOST_TRY(admit());
  if (ignores_sync("")) return {};
  synced_names_ = names_;
  unsynced_relinks_.clear();
  return {};
}

Status SimulatedFolder::preserve(std::span<const std::string> names,
                                 const std::string& /*subdirectory*/) {
  const std::lock_guard lock(mutex_);
  ROOST_TRY(admit(/*grows=*/true));
  for (const std::string& name : names) preserved[name] = names_.at(name)->cached;
  return {};
}

void SimulatedFolder::Relink::apply(Names& names) const {
  names.erase(removed);
  if (node) names[added] = node;
}

Status SimulatedFolder::admit(bool grows) {
  const std::size_t call = calls_++;
  if (!fault_ || call < strike_at_) return {};
  if (fault_ == Fault::kDiskFull) return grows ? Error{Reason::kDiskFull, "no space"} : Status();
  if (fault_ == Fault::kError && call > strike_at_) return {};
  return Error{Reason::kDiskFailure, "input/output error"};
}

void SimulatedFolder::relink(const Relink& change) {
  change.apply(names_);
  unsynced_relinks_.push_back(change);
}

}  // namespace roost::storage
