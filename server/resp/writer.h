#pragma once

#include <charconv>
#include <cstdint>
#include <string>
#include <string_view>

#include "server/net/bytes.h"
#include "storage/error.h"

namespace roost::server::resp {

enum class Protocol : std::uint8_t { kResp2 = 2, kResp3 = 3 };

// Appends replies to a buffer. What RESP2 lacks is written as Redis writes it there.
class Writer {
 public:
  Writer(Bytes& out, Protocol protocol) : out_(&out), is_resp3_(protocol == Protocol::kResp3) {}

  Bytes& out() const { return *out_; }

  void ok() const { out_->append("+OK\r\n"); }
  void status(std::string_view text) const { line('+', text); }
  // `text` starts with its code, such as ERR.
  void error(std::string_view text) const { line('-', text); }
  void integer(std::integral auto number) const { header(':', number); }

  void bulk(std::string_view bytes) const {
    char* at = put_header(out_->prepare(kMostHeaderBytes + bytes.size() + 2), '$', bytes.size());
    out_->end_at(put_line_end(std::copy_n(bytes.data(), bytes.size(), at)));
  }
  // For people to read.
  void text(std::string_view lines) const;

  void null() const { out_->append(is_resp3_ ? "_\r\n" : "$-1\r\n"); }
  void null_array() const { out_->append(is_resp3_ ? "_\r\n" : "*-1\r\n"); }

  // Their items follow.
  void array(std::size_t items) const { header('*', items); }
  void set(std::size_t items) const { header(is_resp3_ ? '~' : '*', items); }
  void map(std::size_t pairs) const { is_resp3_ ? header('%', pairs) : array(2 * pairs); }

  void pair(std::string_view name, std::string_view value) const {
    bulk(name);
    bulk(value);
  }

 private:
  static constexpr std::size_t kMostHeaderBytes = 24;

  static char* put_line_end(char* at) {
    *at++ = '\r';
    *at++ = '\n';
    return at;
  }
  static char* put_header(char* at, char type, std::integral auto number) {
    *at = type;
    return put_line_end(std::to_chars(at + 1, at + kMostHeaderBytes - 2, number).ptr);
  }
  void header(char type, std::integral auto number) const {
    out_->end_at(put_header(out_->prepare(kMostHeaderBytes), type, number));
  }
  void line(char type, std::string_view text) const;

  Bytes* out_;
  bool is_resp3_;
};

inline constexpr std::string_view kSyntaxError = "ERR syntax error";
inline constexpr std::string_view kNotAnInteger = "ERR value is not an integer or out of range";
inline constexpr std::string_view kWrongArity = "ERR wrong number of arguments for '{}' command";

// What EXEC answers in place of another error.
std::string exec_aborted(std::string_view error);

// An error of storage or of the gate, under the code by which Redis clients know its like.
std::string error_text(const storage::Error& error);

}  // namespace roost::server::resp
