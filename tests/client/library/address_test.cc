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

TEST(Address, IsRefusedUnlessItMeansOnePlace) {
  for (const char* server :
       {"", "7667", "7667:7667", "10.1", "0x7f:1", ":7667", "db:", "db:0", "db:65536", "db:http",
        "::1", "[db]:1", "unix:", "/run/roost.sock", "./roost.sock", "http://db:1", "me@db:1"}) {
    EXPECT_THROW(parse_address(server), std::invalid_argument) << server;
  }
  EXPECT_EQ(parse_address("[fe80::1%eth0]:1").host, "fe80::1%eth0");
  EXPECT_EQ(parse_address("7667.example").host, "7667.example");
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
