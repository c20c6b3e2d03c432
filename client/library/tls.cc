#include "client/library/tls.h"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <new>
#include <stdexcept>
#include <system_error>
#include <vector>

namespace roost::detail {
namespace {

using Certificate = std::unique_ptr<X509, decltype(&X509_free)>;
using PrivateKey = std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)>;
using Bio = std::unique_ptr<BIO, decltype(&BIO_free)>;

constexpr std::size_t kMostPemBytes = 1 << 20;

struct PemSource {
  [[noreturn]] void refuse(std::string_view cause) const {
    throw std::invalid_argument(fmt::format("cannot use the {} {}: {}", role, path, cause));
  }

  std::string read() const {
    const std::unique_ptr<FILE, int (*)(FILE*)> file(std::fopen(path.c_str(), "re"), std::fclose);
    if (!file) refuse(std::generic_category().message(errno));
    std::string text(kMostPemBytes + 1, '\0');
    text.resize(std::fread(text.data(), 1, text.size(), file.get()));
    if (std::ferror(file.get()) != 0) refuse(std::generic_category().message(errno));
    if (text.size() > kMostPemBytes) refuse("it holds more than 1 MiB");
    text.shrink_to_fit();
    return text;
  }

  std::string_view role;
  std::string path;
};

// OpenSSL would otherwise ask for one on the terminal.
int no_password(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*data*/) { return -1; }

Bio open_pem(const std::string& pem) {
  return {BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())), BIO_free};
}

// None if any is damaged.
std::vector<Certificate> parse_certificates(const std::string& pem) {
  const Bio input = open_pem(pem);
  std::vector<Certificate> all;
  while (X509* const next = PEM_read_bio_X509(input.get(), nullptr, no_password, nullptr)) {
    all.emplace_back(next, X509_free);
  }
  if (ERR_GET_REASON(ERR_peek_last_error()) != PEM_R_NO_START_LINE) all.clear();
  ERR_clear_error();
  return all;
}

PrivateKey parse_key(const std::string& pem) {
  EVP_PKEY* const key = PEM_read_bio_PrivateKey(open_pem(pem).get(), nullptr, no_password, nullptr);
  ERR_clear_error();
  return {key, EVP_PKEY_free};
}

Certificate first_certificate(const PemSource& source, const std::string& pem) {
  std::vector<Certificate> all = parse_certificates(pem);
  if (all.empty()) source.refuse("it must hold whole certificates in PEM form (BEGIN CERTIFICATE)");
  return std::move(all.front());
}

std::string read_roots(const std::string& ca_file) {
  if (ca_file.empty()) {
    // NOLINTNEXTLINE(concurrency-mt-unsafe): OpenSSL and gRPC read the environment too.
    const char* const chosen = std::getenv(X509_get_default_cert_file_env());
    return PemSource{"system's CA file", chosen != nullptr ? chosen : X509_get_default_cert_file()}
        .read();
  }
  const PemSource source{"CA file", ca_file};
  std::string roots = source.read();
  first_certificate(source, roots);
  return roots;
}

}  // namespace

TlsFiles TlsFiles::read(const TlsOptions& options) {
  if (options.certificate_file.empty() != options.key_file.empty()) {
    throw std::invalid_argument("a client's certificate and its key must be given together");
  }
  TlsFiles files{.roots = read_roots(options.ca_file)};
  if (options.key_file.empty()) return files;

  const PemSource chain_source{"certificate file", options.certificate_file};
  const PemSource key_source{"key file", options.key_file};
  files.chain = chain_source.read();
  files.key = key_source.read();
  const Certificate own = first_certificate(chain_source, files.chain);
  const PrivateKey key = parse_key(files.key);
  if (!key) {
    key_source.refuse(
        files.key.find("ENCRYPTED") != std::string::npos
            ? "the key is encrypted. Write it out without a password, with `openssl pkey`"
            : "it holds no whole private key in PEM form (BEGIN PRIVATE KEY)");
  }
  if (X509_check_private_key(own.get(), key.get()) != 1) {
    ERR_clear_error();
    key_source.refuse("it is not the key of the first certificate in " + options.certificate_file);
  }
  return files;
}

std::shared_ptr<SSL_CTX> make_tls_context(const TlsFiles& files) {
  std::shared_ptr<SSL_CTX> context(SSL_CTX_new(TLS_client_method()), SSL_CTX_free);
  if (!context) throw std::bad_alloc();
  for (const Certificate& root : parse_certificates(files.roots)) {
    X509_STORE_add_cert(SSL_CTX_get_cert_store(context.get()), root.get());
  }
  const std::vector<Certificate> chain = parse_certificates(files.chain);
  if (chain.empty()) return context;
  SSL_CTX_use_certificate(context.get(), chain.front().get());
  SSL_CTX_use_PrivateKey(context.get(), parse_key(files.key).get());
  for (std::size_t i = 1; i < chain.size(); ++i) {
    SSL_CTX_add1_chain_cert(context.get(), chain[i].get());
  }
  return context;
}

}  // namespace roost::detail
