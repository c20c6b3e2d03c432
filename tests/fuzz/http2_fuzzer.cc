#include <cstdint>
#include <cstdlib>

#include "tests/server/http2/frames.h"

// The input is a client's moves: calls, messages, any frame or any bytes, with the session running
// and sending between them or not. Whatever they are, it must come to rest and give everything
// back.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace roost::server::http2;
  std::string_view input(reinterpret_cast<const char*>(data), size);
  const auto take = [&](std::size_t most) {
    const std::string_view taken = input.substr(0, most);
    input.remove_prefix(taken.size());
    return std::string(taken);
  };
  const auto byte = [&](unsigned most) {
    return static_cast<std::uint8_t>(static_cast<std::uint8_t>(take(1)[0]) % (most + 1));
  };
  Budget budget(100'000);
  Session session(budget, make_echo);
  session.receive(greeting());
  for (int moves = 0; moves < 200 && !input.empty(); ++moves) {
    const std::uint8_t move = byte(8);
    const std::size_t stream = byte(15);
    const std::uint8_t flags = byte(255);
    const std::string text = take(byte(31));
    if (move == 0) session.receive(start_call(stream));
    if (move == 1) session.receive(frame(kData, flags & kEndStream, stream, prefixed(text + '.')));
    if (move == 2) session.receive(frame(kData, 0, stream, text + std::string(flags * 1024UL, 0)));
    if (move == 3) session.receive(frame(kWindow, 0, stream, big_endian(flags * 256UL)));
    if (move == 4) session.receive(frame(byte(10), flags, stream, text));
    if (move == 5) session.receive(text);
    if (move == 6) session.run();
    if (roost::server::Bytes output; move == 7) session.send(output);
    if (move == 8 && flags == 0) session.go_away();
  }
  settle(session);
  session.abandon();
  settle(session);
  if (session.has_calls() || budget.used() != 0) std::abort();
  return 0;
}
