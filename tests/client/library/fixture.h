#pragma once

#include <gtest/gtest.h>

#include <cstddef>
#include <functional>
#include <string>

#include <roost/client.h>

#include "tests/client/library/running_server.h"

namespace roost {

inline constexpr std::size_t kMebibyte = 1024 * 1024;

// A fresh server that holds one empty dictionary, "d".
struct ServerTest : testing::Test {
  ServerTest() { client.create("d"); }

  std::string value_of(std::string_view key, std::string_view dictionary = "d") {
    return client.get(dictionary, key).value_or(Value{.bytes = "(absent)"}).bytes;
  }

  RunningServer server;
  Client client{{.server = server.address()}};
};

inline testing::AssertionResult throws_error(const std::function<void()>& call, ErrorKind kind,
                                             Reason reason, std::string_view words) {
  try {
    call();
  } catch (const Error& error) {
    if (error.kind() == kind && error.reason() == reason &&
        std::string_view(error.what()).find(words) != std::string_view::npos) {
      return testing::AssertionSuccess();
    }
    return testing::AssertionFailure() << "it threw kind " << static_cast<int>(error.kind()) << ", "
                                       << to_string(error.reason()) << ": " << error.what();
  }
  return testing::AssertionFailure() << "it threw nothing";
}

// `words` must appear in the message.
inline auto is_refused(Reason reason, const std::function<void()>& call,
                       std::string_view words = "") {
  return throws_error(call, ErrorKind::kRefused, reason, words);
}

inline auto is_unreachable(const std::function<void()>& call, std::string_view words = "") {
  return throws_error(call, ErrorKind::kUnreachable, Reason::kUnknown, words);
}

inline auto is_unanswered(const std::function<void()>& call, std::string_view words = "") {
  return throws_error(call, ErrorKind::kNoAnswer, Reason::kUnknown, words);
}

}  // namespace roost
