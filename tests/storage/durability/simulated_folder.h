#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "storage/hashing/random.h"
#include "storage/log/file_system.h"

namespace roost::storage {

// A directory in memory that knows which of its bytes and names have been synced, and can fail.
class SimulatedFolder final : public Folder {
 public:
  using Files = std::map<std::string, std::string>;

  enum class Fault {
    kHalt,      // This call and all later ones fail, as when the power or the process is gone.
    kError,     // This call fails. A failed sync forgets what it should have written.
    kDiskFull,  // From this call on, nothing can grow.
  };

  // The files start out synced.
  explicit SimulatedFolder(const Files& files = {});

  // Calls count from 0, from now on.
  void plan(Fault fault, std::size_t call);
  bool has_struck() const;
  // Ends the fault. Whatever is unsynced stays so, as when only the process was killed.
  void heal();

  // What a reader sees now.
  Files files() const;
  // What could be there after a power cut: each unsynced sector, size and name may be lost.
  Files after_power_cut(std::uint64_t seed) const;

  // Set these before use. A sync of a file, or of "" for the folder, that is ignored does nothing.
  std::function<bool(const std::string& name)> ignores_sync = [](const auto&) { return false; };
  std::function<void(const std::string& name)> before_write = [](const auto&) {};

  Files preserved;

  const std::string& path() const override { return path_; }
  Result<std::vector<std::string>> list() override;
  Result<FileHandle> open(const std::string& name, Access access) override;
  Status rename(const std::string& name, const std::string& new_name) override;
  Status remove(const std::string& name) override;
  Status sync() override;
  Status lock(Access /*access*/) override { return {}; }
  Status preserve(std::span<const std::string> names, const std::string& subdirectory) override;

 private:
  class OpenFile;

  struct Node {
    std::string cached;
    std::string synced;
    std::vector<std::pair<std::size_t, std::size_t>> dirty{};  // Offsets and lengths.
  };
  using Names = std::map<std::string, std::shared_ptr<Node>>;

  // One atomic change of names. Either side may be empty.
  struct Relink {
    std::string removed;
    std::string added;
    std::shared_ptr<Node> node;

    void apply(Names& names) const;
  };

  // Each call starts with this, under the lock.
  Status admit(bool grows = false);
  void relink(const Relink& change);

  const std::string path_ = "simulated";
  mutable std::mutex mutex_;
  Names names_;
  Names synced_names_;
  std::vector<Relink> unsynced_relinks_;
  std::optional<Fault> fault_;
  std::size_t calls_ = 0;
  std::size_t strike_at_ = 0;
};

}  // namespace roost::storage
