#pragma once

#include <sys/types.h>

#include <cstddef>
#include <filesystem>
#include <string>
#include <thread>

namespace roost {

// The real roostd, from the directory in ROOST_BIN, in an empty working directory.
class RunningServer {
 public:
  // Returns once it is listening.
  explicit RunningServer(const std::string& listen = "127.0.0.1:0");
  RunningServer(const RunningServer&) = delete;
  RunningServer& operator=(const RunningServer&) = delete;
  ~RunningServer();

  const std::string& address() const { return address_; }
  std::size_t open_sockets() const;

  // A paused server keeps its connections, and answers nothing.
  void pause() const;
  void resume() const;
  void kill();

 private:
  std::filesystem::path directory_;
  pid_t process_ = 0;
  std::string address_;
  std::jthread log_reader_;
};

}  // namespace roost
