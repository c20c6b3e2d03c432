#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "server/resp/words.h"

namespace roost::server::resp {

// What the start of the input turned out to be.
struct Parsed {
  enum Kind : std::uint8_t {
    kRequest,
    kNothing,     // Such as an empty line, or more of a request that is too large.
    kIncomplete,  // Call again with the same bytes, and more behind them.
    kTooLarge,    // A request declares more than the limits allow. Its rest will be kNothing.
    kMalformed,   // Nothing after this can be trusted.
    kHttp,        // Nor after this.
  };

  Kind kind;
  std::size_t size = 0;  // The next call's input starts this much later.
};

// Reads one connection's requests: arrays of bulk strings, and inline commands. It takes time in
// proportion to the input however that is split, and no memory for what is only declared.
class Parser {
 public:
  // A peer that is not yet authenticated may send only what it takes to become so.
  Parsed next(std::string_view input, bool is_authenticated = true);

  // Of a kRequest. It has at least one, and they last until the next call.
  Words words() const { return words_; }
  // Whether each of them views the input, and so lasts as long as that does.
  bool views_input() const { return unquoted_.empty(); }
  // Of a kTooLarge or a kMalformed: the error to send.
  const std::string& problem() const { return problem_; }

  // Forgets an unfinished request. The next input starts with a request.
  void restart() { progress_ = {}; }

 private:
  struct Progress {
    std::size_t examined = 0;     // Bytes of an incomplete request that need no second look.
    std::int64_t words_left = 0;  // After those, or after `bytes_to_skip`.
    std::size_t bytes_to_skip = 0;
    bool is_skipping = false;
  };

  Parsed read_array(std::string_view input);
  Parsed read_words(std::string_view input, std::size_t at, std::int64_t count);
  // Moves `at` past the header of a bulk string, or returns why it cannot.
  std::optional<Parsed> read_length(std::string_view input, std::size_t& at, std::size_t& length);
  Parsed refuse_word(std::size_t at, std::size_t length, std::int64_t words_after);
  Parsed skip(std::string_view input);

  Parsed read_inline(std::string_view input);
  bool split(std::string_view line);
  bool unquote(std::string_view& rest, char quote);

  Parsed malformed(std::string_view cause);

  std::vector<std::string_view> words_;
  std::vector<char> unquoted_;
  std::string problem_;
  Progress progress_;
  bool is_authenticated_ = true;
};

}  // namespace roost::server::resp
