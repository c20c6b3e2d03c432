#include "server/access/certificates.h"

#include <fmt/chrono.h>
#include <fmt/format.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <vector>

namespace roost::server {
namespace {

using Certificate = std::unique_ptr<X509, decltype(&X509_free)>;
using PrivateKey = std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)>;
using Bio = std::unique_ptr<BIO, decltype(&BIO_free)>;

// One of the files, read once, so that what is checked is what is used.
class PemFile {
 public:
  PemFile(std::string_view flag, std::string path) : flag_(flag), path_(std::move(path)) {
    std::error_code error;
    const auto status = std::filesystem::status(path_, error);
    if (error) refuse(error.message());
    if (!std::filesystem::is_regular_file(status)) refuse("it is not a regular file");
    std::ifstream file(path_, std::ios::binary);
    if (!file) refuse(std::generic_category().message(errno));
    text_.resize(kMostBytes + 1);
    text_.resize(static_cast<std::size_t>(file.read(text_.data(), kMostBytes + 1).gcount()));
    if (text_.size() > kMostBytes) refuse("it holds more than 1 MiB");
  }

  std::vector<Certificate> certificates() const {
    const Bio input = open();
    std::vector<Certificate> all;
    while (X509* const next = PEM_read_bio_X509(input.get(), nullptr, no_password, nullptr)) {
      all.emplace_back(next, X509_free);
    }
    if (ERR_GET_REASON(ERR_peek_last_error()) != PEM_R_NO_START_LINE || ends_in_begin_line()) {
      refuse(fmt::format("certificate {} in it is cut short or damaged", all.size() + 1));
    }
    if (all.empty()) refuse("it holds no certificate in PEM form (BEGIN CERTIFICATE)");
    ERR_clear_error();
    return all;
  }

  PrivateKey key() const {
    PrivateKey key(PEM_read_bio_PrivateKey(open().get(), nullptr, no_password, nullptr),
                   EVP_PKEY_free);
    if (key) return key;
    refuse(text_.find("ENCRYPTED") != std::string::npos
               ? "the key is encrypted. Write it out without a password, with `openssl pkey`"
               : "it holds no whole private key in PEM form (BEGIN PRIVATE KEY)");
  }

  // For the result of an OpenSSL function that was given something from this file.
  void check(long result) const {
    if (result == 1) return;
    const char* const reason = ERR_reason_error_string(ERR_peek_last_error());
    refuse(fmt::format("OpenSSL refuses it ({})", reason != nullptr ? reason : "no reason given"));
  }

  [[noreturn]] void refuse(std::string_view cause) const {
    ERR_clear_error();
    throw std::runtime_error(fmt::format("cannot use {} {}: {}", flag_, path_, cause));
  }

 private:
  static constexpr std::size_t kMostBytes = 1 << 20;

  // OpenSSL would otherwise ask for one on the terminal.
  static int no_password(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*data*/) {
    return -1;
  }

  // OpenSSL takes part of such a line for a comment.
  bool ends_in_begin_line() const {
    const std::string_view last = std::string_view(text_).substr(text_.rfind('\n') + 1);
    return !last.empty() && std::string_view("-----BEGIN CERTIFICATE-----").starts_with(last);
  }

  Bio open() const {
    return {BIO_new_mem_buf(text_.data(), static_cast<int>(text_.size())), BIO_free};
  }

  std::string_view flag_;
  std::string path_;
  std::string text_;
};

std::chrono::sys_seconds to_time(const ASN1_TIME* time) {
  std::tm parts{};
  ASN1_TIME_to_tm(time, &parts);
  return std::chrono::sys_seconds(std::chrono::seconds(timegm(&parts)));
}

std::string to_date(std::chrono::sys_seconds time) {
  return fmt::format("{:%FT%TZ}", fmt::gmtime(time.time_since_epoch().count()));
}

void use_identity(const Certificates::Files& files, Certificates::Edition& edition) {
  const PemFile chain_file("--tls-cert", files.certificate);
  const PemFile key_file("--tls-key", files.key);
  const std::vector<Certificate> chain = chain_file.certificates();
  const PrivateKey key = key_file.key();
  X509* const own = chain.front().get();
  if (X509_check_private_key(own, key.get()) != 1) {
    key_file.refuse("it is not the key of the first certificate in " + files.certificate);
  }

  SSL_CTX* const context = edition.context.get();
  chain_file.check(SSL_CTX_use_certificate(context, own));
  key_file.check(SSL_CTX_use_PrivateKey(context, key.get()));
  edition.expires = std::chrono::sys_seconds::max();
  for (const Certificate& each : chain) {
    if (each.get() != own) chain_file.check(SSL_CTX_add1_chain_cert(context, each.get()));
    edition.expires = std::min(edition.expires, to_time(X509_get0_notAfter(each.get())));
  }
}

void demand_client_certificates(const std::string& path, Certificates::Edition& edition) {
  const PemFile file("--tls-client-ca", path);
  SSL_CTX* const context = edition.context.get();
  for (const Certificate& each : file.certificates()) {
    file.check(X509_STORE_add_cert(SSL_CTX_get_cert_store(context), each.get()));
    file.check(SSL_CTX_add_client_CA(context, each.get()));
  }
  SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, nullptr);
  // Without a name for its sessions, OpenSSL fails a verified client that tries to resume one.
  SSL_CTX_set_session_id_context(context, reinterpret_cast<const unsigned char*>("roost"), 5);
}

// Why clients would refuse it today, or nothing.
std::string lapse_of(const Certificates::Edition& edition) {
  const auto now = std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now());
  const auto starts = to_time(X509_get0_notBefore(SSL_CTX_get0_certificate(edition.context.get())));
  if (edition.expires < now) return "expired at " + to_date(edition.expires);
  return starts > now ? "is not valid before " + to_date(starts) : "";
}

// Where a connection of OpenSSL's carries the mark of offer_http2().
int http2_mark() {
  static const int index =
      CRYPTO_get_ex_new_index(CRYPTO_EX_INDEX_SSL, 0, nullptr, nullptr, nullptr, nullptr);
  return index;
}

int choose_protocol(SSL* connection, const unsigned char** chosen, unsigned char* chosen_size,
                    const unsigned char* offered, unsigned offered_size, void* /*data*/) {
  if (SSL_get_ex_data(connection, http2_mark()) == nullptr) return SSL_TLSEXT_ERR_NOACK;
  static constexpr std::array<unsigned char, 3> kOurs{2, 'h', '2'};
  const int outcome = SSL_select_next_proto(const_cast<unsigned char**>(chosen), chosen_size,
                                            kOurs.data(), kOurs.size(), offered, offered_size);
  return outcome == OPENSSL_NPN_NEGOTIATED ? SSL_TLSEXT_ERR_OK : SSL_TLSEXT_ERR_ALERT_FATAL;
}

}  // namespace

Certificates::Certificates(Files files) : files_(std::move(files)) {
  if (uses_tls() == files_.key.empty() || (is_mutual() && !uses_tls())) {
    throw std::runtime_error("TLS needs both --tls-cert and --tls-key");
  }
  reload();
}

void Certificates::reload() {
  if (!uses_tls()) return;
  auto edition = std::make_shared<Edition>();
  edition->context.reset(SSL_CTX_new(TLS_server_method()), SSL_CTX_free);
  if (!edition->context) throw std::runtime_error("OpenSSL cannot start: check its configuration");
  SSL_CTX_set_min_proto_version(edition->context.get(), TLS1_2_VERSION);
  SSL_CTX_set_alpn_select_cb(edition->context.get(), choose_protocol, nullptr);
  use_identity(files_, *edition);
  if (is_mutual()) demand_client_certificates(files_.client_ca, *edition);

  const std::string lapse = lapse_of(*edition);
  {
    const std::lock_guard lock(mutex_);
    if (!lapse.empty() && current_ && lapse_of(*current_).empty()) {
      throw std::runtime_error(
          fmt::format("cannot use --tls-cert {}: it {}", files_.certificate, lapse));
    }
    current_ = edition;
  }
  if (lapse.empty()) {
    spdlog::info("using the certificate in {}, which expires at {}", files_.certificate,
                 to_date(edition->expires));
  } else {
    spdlog::warn(
        "the certificate in {} {}, so clients will refuse it. Check the clock, or renew it and "
        "send SIGHUP",
        files_.certificate, lapse);
  }
}

std::shared_ptr<const Certificates::Edition> Certificates::current() const {
  const std::lock_guard lock(mutex_);
  return current_;
}

void Certificates::offer_http2(SSL& connection) {
  SSL_set_ex_data(&connection, http2_mark(), &connection);
  SSL_set_cipher_list(&connection, "ECDHE+AESGCM:ECDHE+CHACHA20");  // HTTP/2 forbids the rest.
}

}  // namespace roost::server
