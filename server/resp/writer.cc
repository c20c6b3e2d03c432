#include "server/resp/writer.h"

namespace roost::server::resp {

void Writer::text(std::string_view lines) const {
  constexpr std::string_view kFormat = "txt:";
  if (!is_resp3_) {
    bulk(lines);
    return;
  }
  header('=', kFormat.size() + lines.size());
  out_->append(kFormat);
  out_->append(lines);
  out_->append("\r\n");
}

// An error may quote the request, whose line breaks would end it and pass for another reply.
void Writer::line(char type, std::string_view text) const {
  const auto is_break = [](char c) { return c == '\r' || c == '\n'; };
  text = text.substr(0, text.find_last_not_of("\r\n") + 1);
  char* const at = out_->prepare(text.size() + 3);
  *at = type;
  out_->end_at(put_line_end(std::ranges::replace_copy_if(text, at + 1, is_break, ' ').out));
}

std::string exec_aborted(std::string_view error) {
  constexpr std::string_view kPlainCode = "ERR ";
  if (error.starts_with(kPlainCode)) error.remove_prefix(kPlainCode.size());
  return "EXECABORT Transaction discarded because of: " + std::string(error);
}

std::string error_text(const storage::Error& error) {
  using storage::Reason;
  switch (error.reason) {
    case Reason::kNotAnInteger:
      return std::string(kNotAnInteger);
    case Reason::kIntegerOverflow:
      return "ERR increment or decrement would overflow";
    case Reason::kUnauthenticated:
      return "NOAUTH Authentication required.";
    case Reason::kOutOfMemory:
      return "OOM command not allowed when used memory > 'maxmemory'. " + error.message;
    case Reason::kPermissionDenied:
      return "NOPERM " + error.message;
    case Reason::kDiskFull:
      return "MISCONF " + error.message;
    case Reason::kWrongEngine:
      return "WRONGTYPE " + error.message;
    // Not READONLY for a snapshot: clients take that for a failover, and reconnect and retry.
    default:
      return "ERR " + error.message;
  }
}

}  // namespace roost::server::resp
