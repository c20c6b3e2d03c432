#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace roost::cli {

// A file that takes its name only when it is complete and on the disk. Until then it is hidden
// beside its target, and is removed by the destructor or by a signal that ends the program.
//
// One may exist at a time, on the main thread. Every method throws Failure if the disk refuses.
class StagedFile {
 public:
  enum class Access {
    kPrivate,   // Only its owner may read it.
    kOrdinary,  // It gets the permissions of the file that it replaces, or else follows the umask.
  };

  StagedFile(std::string name, Access access);
  StagedFile(const StagedFile&) = delete;
  StagedFile& operator=(const StagedFile&) = delete;
  ~StagedFile();

  void write(std::string_view bytes);
  // Replaces any file of that name. To be called once.
  void publish();

 private:
  [[noreturn]] void fail(std::string_view cause) const;
  [[noreturn]] void fail(int error) const;

  std::string name_;  // As the user gave it.
  std::filesystem::path target_;
  std::string hidden_;
  int descriptor_ = -1;
};

}  // namespace roost::cli
