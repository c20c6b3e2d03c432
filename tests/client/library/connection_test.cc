#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cstdlib>
#include <system_error>

#include "tests/client/library/fixture.h"

// Debian's c-ares leaks a few bytes when it resolves "localhost".
// NOLINTNEXTLINE(bugprone-reserved-identifier): LeakSanitizer looks for this name.
extern "C" const char* __lsan_default_suppressions() { return "leak:libcares.so"; }

namespace roost {
namespace {

using namespace std::chrono_literals;
using Connections = ServerTest;

// A loopback port that refuses connections, or accepts them and says nothing.
class DeadPort {
 public:
  enum class Manner { kRefusing, kSilent };

  explicit DeadPort(Manner manner) : socket_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
    sockaddr_in where{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    auto* generic = reinterpret_cast<sockaddr*>(&where);
    socklen_t size = sizeof where;
    if (bind(socket_, generic, size) != 0 || getsockname(socket_, generic, &size) != 0 ||
        (manner == Manner::kSilent && listen(socket_, 1) != 0)) {
      throw std::system_error(errno, std::generic_category());
    }
    address_ = "127.0.0.1:" + std::to_string(ntohs(where.sin_port));
  }
  DeadPort(const DeadPort&) = delete;
  DeadPort& operator=(const DeadPort&) = delete;
  ~DeadPort() { close(socket_); }

  const std::string& address() const { return address_; }

 private:
  int socket_;
  std::string address_;
};

TEST(Connecting, ARefusedConnectionIsUnreachableWithoutWaitingForTheTimeout) {
  const DeadPort port(DeadPort::Manner::kRefusing);
  Client client({.server = port.address(), .timeout = std::chrono::milliseconds::max()});
  EXPECT_TRUE(is_unreachable([&] { client.increment("d", "n"); }, port.address()));
  EXPECT_TRUE(is_unreachable([&] { return client.pipeline(); }));
  EXPECT_TRUE(is_unreachable([&] { return client.load("d"); }));
}

TEST(Connecting, ASilentPortIsUnreachableAtTheTimeout) {
  const DeadPort port(DeadPort::Manner::kSilent);
  Client client({.server = port.address(), .timeout = 50ms});
  EXPECT_TRUE(is_unreachable([&] { client.info(); }, "within 50 ms"));
}

TEST_F(Connections, SurviveACallThatTimesOut) {
  server.pause();
  EXPECT_TRUE(is_unanswered([&] { client.increment("d", "n", 1, {.timeout = 50ms}); }, "50 ms"));
  server.resume();
  EXPECT_TRUE(client.create("e"));
}

TEST_F(Connections, AreMadeAgainAsSoonAsTheServerIsBack) {
  server.kill();
  EXPECT_THROW(client.info(), Error);
  EXPECT_TRUE(is_unreachable([&] { client.info(); }));
  const RunningServer again(server.address());
  EXPECT_TRUE(client.create("e"));
}

TEST_F(Connections, ThatWereClosedWhileIdleCostNoCall) {
  server.kill();
  const RunningServer again(server.address());
  EXPECT_TRUE(client.create("e"));
}

TEST_F(Connections, AreOnePerClient) {
  const std::size_t before = server.open_sockets();
  Client second({.server = server.address()});
  Client third({.server = server.address()});
  for (Client* each : {&client, &second, &third, &second}) each->info();
  EXPECT_EQ(server.open_sockets(), before + 2);
}

// NOLINTBEGIN(concurrency-mt-unsafe): gRPC reads the environment only while a channel is made.
TEST_F(Connections, ToLoopbackIgnoreAProxy) {
  const DeadPort proxy(DeadPort::Manner::kRefusing);
  setenv("grpc_proxy", ("http://" + proxy.address()).c_str(), 1);
  setenv("no_grpc_proxy", "nothing.invalid", 1);
  const std::string port = server.address().substr(server.address().rfind(':'));
  EXPECT_NO_THROW(Client({.server = "127.0.0.1" + port}).info());
  EXPECT_NO_THROW(Client({.server = "localhost" + port}).info());
  unsetenv("grpc_proxy");
  unsetenv("no_grpc_proxy");
}
// NOLINTEND(concurrency-mt-unsafe)

}  // namespace
}  // namespace roost
