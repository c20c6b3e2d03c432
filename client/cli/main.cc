#include <fcntl.h>
#include <unistd.h>

#include <csignal>

#include "client/cli/program.h"
#include "client/credentials/flags.h"

namespace {

// If a standard stream was closed, the connection would get its number, and data meant for the user
// would go to the server. Its place is taken by a descriptor on which every use fails.
void occupy_closed_streams() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (::fcntl(stream, F_GETFD) < 0) ::open("/dev/null", O_PATH);
  }
}

}  // namespace

int main(int argc, char** argv) {
  occupy_closed_streams();
  roost::credentials::silence_grpc();
  std::signal(SIGPIPE, SIG_IGN);  // The console notices a closed pipe, and the command then ends.
  return static_cast<int>(roost::cli::run_program({argv + 1, argv + argc}));
}
