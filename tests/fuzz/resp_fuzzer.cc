#include <cstdint>
#include <cstdlib>

#include "server/resp/glob.h"
#include "tests/server/resp/transcript.h"

// The first byte says how the rest arrives. That must make no difference, whatever was read must be
// read again from its own encoding, and the words also serve as patterns and keys.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace roost::server::resp;
  if (size == 0) return 0;
  const std::string_view input(reinterpret_cast<const char*>(data) + 1, size - 1);
  const bool is_authenticated = data[0] < 128;
  const Transcript whole = transcribe(input, input.size(), is_authenticated);
  if (whole != transcribe(input, 1 + (data[0] % 16U), is_authenticated)) std::abort();
  for (const std::vector<std::string>& words : whole) {
    if (transcribe(encode(words), std::string_view::npos) != Transcript{words}) std::abort();
    Glob glob(words.front());
    if (glob.matches(words.back()) && !words.back().starts_with(glob.prefix())) std::abort();
  }
  return 0;
}
