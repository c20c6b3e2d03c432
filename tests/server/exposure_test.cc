#include "server/exposure.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <stdexcept>

namespace roost::server {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr const char* kEverywhere = "0.0.0.0:7667";

std::string refusal_of(const Options& options) try {
  std::ignore = check_exposure(options);
  return {};
} catch (const std::runtime_error& refusal) {
  return refusal.what();
}

Options with_tls(Options options) {
  options.tls_cert = "cert";
  options.tls_key = "key";
  return options;
}

TEST(ExposureTest, LoopbackAndUnixSocketsNeedNothing) {
  for (const char* const local : {"127.0.0.1:1", "127.8.9.1:1", "[::1]:1", "unix:socket"}) {
    EXPECT_THAT(check_exposure({.listen = local, .http_listen = local}), IsEmpty());
    EXPECT_THAT(check_exposure({.listen = local, .tokens = "tokens"}), IsEmpty());
  }
}

TEST(ExposureTest, AnOpenPortIsRefusedWithEachWayOut) {
  const auto gives_ways_out =
      AllOf(HasSubstr("--tokens"), HasSubstr("--tls-client-ca"), HasSubstr("--allow-anonymous"));
  for (const char* const open : {kEverywhere, "[::]:1", "192.0.2.1:1"}) {
    EXPECT_THAT(refusal_of({.listen = open}), AllOf(HasSubstr(open), gives_ways_out));
    EXPECT_THAT(refusal_of({.resp_listen = open}), AllOf(HasSubstr(open), gives_ways_out));
    EXPECT_THAT(refusal_of({.http_listen = open}), AllOf(HasSubstr(open), gives_ways_out));
    EXPECT_THAT(refusal_of(with_tls({.listen = open})), gives_ways_out);
  }
}

TEST(ExposureTest, TokensOrClientCertificatesOverTlsPassInSilence) {
  EXPECT_THAT(check_exposure(with_tls({.listen = kEverywhere, .tokens = "tokens"})), IsEmpty());
  EXPECT_THAT(check_exposure(with_tls({.listen = kEverywhere, .tls_client_ca = "ca"})), IsEmpty());
}

TEST(ExposureTest, TokensInTheClearAndAnonymousAccessPassWithAWarning) {
  EXPECT_THAT(check_exposure({.listen = kEverywhere, .tokens = "tokens"}),
              ElementsAre(AllOf(HasSubstr("without TLS"), HasSubstr("--tls-cert"))));
  EXPECT_THAT(check_exposure({.listen = kEverywhere, .allow_anonymous = true}),
              ElementsAre(HasSubstr("can read and write all data")));
}

TEST(ExposureTest, TheHttpPortIsJudgedLikeTheOther) {
  EXPECT_THAT(check_exposure(with_tls({.http_listen = kEverywhere, .tls_client_ca = "ca"})),
              IsEmpty());
  EXPECT_THAT(check_exposure({.http_listen = kEverywhere, .tokens = "tokens"}),
              ElementsAre(HasSubstr("without TLS")));
}

}  // namespace
}  // namespace roost::server
