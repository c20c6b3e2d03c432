#pragma once

#include <string>
#include <string_view>

// Ways to write stored bytes as text. None lets a control character through, C1 controls included,
// so the results are safe to show on a terminal.
namespace roost::files {

// Writes \\, \t, \n and \r, and \xHH for each byte of any other control or of invalid UTF-8.
// `printf %b` gives the bytes back.
void append_escaped(std::string& out, std::string_view bytes);

// Escaped, in double quotes, and shortened to fit in a message.
std::string in_quotes(std::string_view bytes);

// For a message that may already hold escapes: leaves backslashes and line feeds as they are.
std::string printable(std::string_view message);

// Writes a JSON string, with its quotes. `text` must be valid UTF-8.
void append_json_string(std::string& out, std::string_view text);

// Writes "NAME":"BYTES", or "NAME_base64":"..." if `bytes` are not UTF-8.
void append_json_field(std::string& out, std::string_view name, std::string_view bytes);

}  // namespace roost::files
