#include "client/library/address.h"

#include <gtest/gtest.h>

namespace roost::detail {
namespace {

TEST(Address, GetsTheDefaultPortOnlyIfItHasNone) {
  EXPECT_EQ(parse_address("db.example").target, "dns:///db.example:7667");
  EXPECT_EQ(parse_address("db.example:80").target, "dns:///db.example:80");
  EXPECT_EQ(parse_address("[::1]").target, "dns:///[::1]:7667");
  EXPECT_EQ(parse_address("[::1]:80").target, "dns:///[::1]:80");
  EXPECT_EQ(parse_address("unix:/run/roost.sock").target, "unix:/run/roost.sock");
}

TEST(Address, IsLocalOnlyOnThisMachine) {
  for (const char* server : {"127.0.0.1:1", "127.9.9.9", "LocalHost:1", "a.localhost", "[::1]:1",
                             "[::ffff:127.0.0.1]:1", "0.0.0.0:1", "[::]:1", "unix:roost.sock"}) {
    EXPECT_TRUE(parse_address(server).local) << server;
  }
  for (const char* server :
       {"192.0.2.1:1", "127.example:1", "localhost.example", "[2001:db8::1]:1"}) {
    EXPECT_FALSE(parse_address(server).local) << server;
  }
}

}  // namespace
}  // namespace roost::detail
