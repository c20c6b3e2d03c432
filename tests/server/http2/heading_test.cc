#include "server/rpc/http2/heading.h"

#include <gtest/gtest.h>

namespace roost::server::http2 {
namespace {

Heading heading_of(std::string_view name, std::string_view value) {
  Heading heading;
  heading.add(name, value);
  return heading;
}

TEST(Heading, ReadsEachUnitOfATimeout) {
  using namespace std::chrono_literals;
  EXPECT_EQ(heading_of("grpc-timeout", "99999999n").timeout, 99'999'999ns);
  EXPECT_EQ(heading_of("grpc-timeout", "7u").timeout, 7us);
  EXPECT_EQ(heading_of("grpc-timeout", "7m").timeout, 7ms);
  EXPECT_EQ(heading_of("grpc-timeout", "7S").timeout, 7s);
  EXPECT_EQ(heading_of("grpc-timeout", "7M").timeout, 7min);
  EXPECT_EQ(heading_of("grpc-timeout", "7H").timeout, 7h);
}

TEST(Heading, AMalformedOrEndlessTimeoutIsNone) {
  for (const char* text :
       {"", "S", "7", "7s", "-7S", "7 S", "99999999H", "99999999999999999999n"}) {
    EXPECT_EQ(heading_of("grpc-timeout", text).timeout, std::nullopt) << text;
  }
}

TEST(Heading, KnowsTheContentTypesOfGrpc) {
  EXPECT_TRUE(heading_of("content-type", "application/grpc+proto").is_grpc);
  EXPECT_TRUE(heading_of("content-type", "application/grpc;charset=utf-8").is_grpc);
  EXPECT_FALSE(heading_of("content-type", "application/grpc-web").is_grpc);
  EXPECT_FALSE(heading_of("content-type", "text/plain").is_grpc);
}

TEST(Heading, AMessageIsEncodedWhereAHeaderCouldNotCarryIt) {
  EXPECT_EQ(percent_encoded(" 5% of Zürich\n~ "), "%205%25 of Z%C3%BCrich%0A~%20");
}

}  // namespace
}  // namespace roost::server::http2
