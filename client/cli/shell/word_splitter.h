#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "client/cli/command.h"

namespace roost::cli {

// Room for the largest value with every byte escaped, or for the largest transaction.
inline constexpr std::size_t kMaxCommandBytes = 16 * 1024 * 1024;
inline constexpr std::size_t kMaxCommandWords = 65'536;

// Splits one command of the shell into words.
//
// Blanks separate words. A quote opens only at the start of a word or after "--flag=", so that
// O'Brien and {"a":1} are read as they are typed. Within single quotes, everything is literal.
// Elsewhere a backslash starts \t, \n, \r or \xHH, or protects a character that is no letter or
// digit. A line that starts with # is a comment.
//
// Nothing is thrown until the command ends, so that no part of a bad one is taken for the next.
class WordSplitter {
 public:
  // Takes a line without its newline. Returns false if the command goes on in the next, after a
  // last backslash or within quotes.
  bool add_line(std::string_view line);
  // Takes text that may stop anywhere.
  void add(std::string_view text);

  // The command, without a leading "roost". Throws Failure if it is malformed or unfinished.
  Words finish() const;

  // For completion: the same, but lenient, and the last word is the one that is being typed.
  Words so_far() const;
  // How many bytes of the input that last word has taken.
  std::size_t last_word_bytes() const { return in_word_ ? bytes_ - word_start_ : 0; }

 private:
  void take(char byte);
  void take_escaped(char byte);
  void take_unquoted(char byte);
  void start_word();
  void end_word();
  void object(std::string problem);

  Words words_;
  std::string escape_;   // The one that is being read, with its backslash.
  std::string problem_;  // The first.
  std::size_t bytes_ = 0;
  std::size_t word_start_ = 0;
  char quote_ = 0;  // The one that is open.
  bool in_word_ = false;
  bool after_quote_ = false;
  bool in_comment_ = false;
};

// Spells `word` so that a WordSplitter reads it back, and a terminal can show it.
std::string spell_word(std::string_view word);

}  // namespace roost::cli
