#include "client/cli/shell/word_splitter.h"

#include <fmt/core.h>

#include <cctype>
#include <utility>

#include "client/files/escape.h"

namespace roost::cli {
namespace {

constexpr const char* kTextAfterQuote =
    "text follows a closing quote.\nPut a space there. Within double quotes, write \\\" for one.";

bool separates_words(char byte) { return byte == ' ' || byte == '\t' || byte == '\n'; }

bool is_redirection(std::string_view word) {
  return word == "|" || word == "<" || word == ">" || word == ">>";
}

}  // namespace

bool WordSplitter::add_line(std::string_view line) {
  add(line);
  const bool goes_on = quote_ != 0 || escape_ == "\\";
  add("\n");
  return !goes_on;
}

void WordSplitter::add(std::string_view text) {
  for (const char byte : text) {
    take(byte);
    ++bytes_;
  }
  if (bytes_ > kMaxCommandBytes) {
    object("the command is longer than 16 MiB.\nIs a closing quote missing?");
    words_.assign(1, "");
  }
}

Words WordSplitter::finish() const {
  if (!problem_.empty()) throw Failure(ExitCode::kBadInput, problem_);
  if (quote_ != 0) {
    throw Failure(ExitCode::kBadInput, fmt::format("the closing {} is missing.", quote_));
  }
  if (in_word_) throw Failure(ExitCode::kBadInput, "nothing follows the last backslash.");
  Words words = so_far();
  words.pop_back();
  return words;
}

Words WordSplitter::so_far() const {
  Words words = words_;
  if (!in_word_) words.emplace_back();
  if (words.size() > 1 && words.front() == "roost") words.erase(words.begin());
  return words;
}

void WordSplitter::take(char byte) {
  if (in_comment_) return;
  if (!escape_.empty()) {
    take_escaped(byte);
  } else if (byte == '\\' && quote_ != '\'') {
    escape_ = byte;
  } else if (quote_ == 0) {
    take_unquoted(byte);
  } else if (byte == quote_) {
    quote_ = 0;
    after_quote_ = true;
  } else {
    words_.back() += byte;
  }
}

void WordSplitter::take_escaped(char byte) {
  const auto code = static_cast<unsigned char>(byte);
  const std::string escape = std::exchange(escape_, "") + byte;
  if (escape == "\\\n") return;
  const bool hexadecimal = escape[1] == 'x';
  if (hexadecimal && (escape.size() == 2 || (escape.size() == 3 && std::isxdigit(code) != 0))) {
    escape_ = escape;
    return;
  }
  if (after_quote_) object(kTextAfterQuote);
  if (!in_word_) {
    start_word();
    word_start_ -= escape.size() - 1;
  }
  if (hexadecimal && std::isxdigit(code) != 0) {
    words_.back() += static_cast<char>(std::stoi(escape.substr(2), nullptr, 16));
  } else if (hexadecimal) {
    object("\\x needs two hexadecimal digits.\nFor a backslash, write \\\\ or use single quotes.");
    take(byte);  // It may be the closing quote.
  } else if (const std::size_t i = std::string_view("tnr").find(byte); i != std::string::npos) {
    words_.back() += "\t\n\r"[i];
  } else if (std::isalnum(code) == 0 && code < 0x80) {
    words_.back() += byte;
  } else {
    object(fmt::format("{} is not an escape.\nFor a backslash, write \\\\ or use single quotes.",
                       escape));
  }
}

void WordSplitter::take_unquoted(char byte) {
  if (separates_words(byte)) {
    end_word();
    return;
  }
  in_comment_ = byte == '#' && words_.empty();
  if (in_comment_) return;
  if (after_quote_) object(kTextAfterQuote);
  const bool opens = !in_word_ || (words_.back().starts_with("--") && words_.back().ends_with('='));
  if (!in_word_) start_word();
  if (opens && (byte == '"' || byte == '\'')) {
    quote_ = byte;
  } else {
    words_.back() += byte;
  }
}

void WordSplitter::start_word() {
  if (words_.size() == kMaxCommandWords) {
    object("the command has more than 65,536 words.\nSplit it into several.");
    words_.pop_back();
  }
  words_.emplace_back();
  word_start_ = bytes_;
  in_word_ = true;
}

// Otherwise `del d k > log` would delete the keys ">" and "log".
void WordSplitter::end_word() {
  if (in_word_ && is_redirection(words_.back()) && last_word_bytes() == words_.back().size()) {
    object(fmt::format("this shell has no pipes or redirection.\nIf {} is data, put it in quotes.",
                       words_.back()));
  }
  in_word_ = false;
  after_quote_ = false;
}

void WordSplitter::object(std::string problem) {
  if (problem_.empty()) problem_ = std::move(problem);
}

std::string spell_word(std::string_view word) {
  if (word.empty()) return "''";
  std::string escaped;
  files::append_escaped(escaped, word);
  std::string spelled;
  for (const char byte : escaped) {
    if (std::string_view(" \"'#|<>").find(byte) != std::string_view::npos) spelled += '\\';
    spelled += byte;
  }
  return spelled;
}

}  // namespace roost::cli
