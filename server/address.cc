#include "server/address.h"

#include <fmt/format.h>

#include <algorithm>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/local/stream_protocol.hpp>
#include <charconv>
#include <filesystem>
#include <stdexcept>

#include "storage/error.h"

namespace roost::server {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using boost::system::error_code;

constexpr std::string_view kUnixScheme = "unix:";

[[noreturn]] void refuse(const Address& address, const error_code& error) {
  const bool is_taken = error == asio::error::address_in_use;
  throw std::runtime_error(fmt::format(
      "cannot listen on {}: {}. {}hoose another address with --listen", address.to_string(),
      error.message(), is_taken ? "Stop the program that has it, or c" : "C"));
}

tcp::resolver::results_type resolve(const Address& address) {
  asio::io_context io;
  error_code error;
  auto results = tcp::resolver(io).resolve(address.host, std::to_string(address.port),
                                           tcp::resolver::numeric_service, error);
  if (error) refuse(address, error);
  return results;
}

error_code try_unix_socket(const std::string& path) try {
  using Unix = asio::local::stream_protocol;
  asio::io_context io;
  if (std::filesystem::is_socket(path)) {
    error_code stale;
    std::ignore = Unix::socket(io).connect(path, stale);
    return stale ? error_code() : asio::error::address_in_use;
  }
  if (std::filesystem::exists(path)) return asio::error::not_socket;
  const Unix::acceptor trial(io, path);
  std::filesystem::remove(path);
  return {};
} catch (const boost::system::system_error& failure) {
  return failure.code();
}

error_code try_port(const tcp::endpoint& endpoint) try {
  asio::io_context io;
  const tcp::acceptor trial(io, endpoint);
  return {};
} catch (const boost::system::system_error& failure) {
  return failure.code();
}

}  // namespace

Address Address::parse(std::string_view text) {
  if (text.starts_with(kUnixScheme) && text.size() > kUnixScheme.size()) {
    text.remove_prefix(kUnixScheme.size());
    if (text.starts_with("///")) text.remove_prefix(2);
    return {.socket_path = std::string(text)};
  }
  const std::size_t colon = text.rfind(':');
  std::string_view host = text.substr(0, colon);
  const std::string_view digits = colon == std::string_view::npos ? "" : text.substr(colon + 1);
  const bool in_brackets = host.starts_with('[') && host.ends_with(']');
  if (in_brackets) host = host.substr(1, host.size() - 2);

  std::uint16_t port = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), port);
  if (error != std::errc() || end != digits.end() || host.empty() ||
      (host.find(':') != std::string_view::npos) != in_brackets) {
    throw std::runtime_error(fmt::format(
        "{} is not an address: write it like 127.0.0.1:7667, [::1]:7667 or unix:/run/roost.sock",
        storage::quote(text)));
  }
  return {.host = std::string(host), .port = port};
}

std::string Address::to_string() const {
  if (!socket_path.empty()) return std::string(kUnixScheme) + socket_path;
  return host.find(':') == std::string::npos ? fmt::format("{}:{}", host, port)
                                             : fmt::format("[{}]:{}", host, port);
}

bool Address::is_local() const {
  if (!socket_path.empty()) return true;
  return std::ranges::all_of(
      resolve(*this), [](const auto& each) { return each.endpoint().address().is_loopback(); });
}

void Address::check_available() const {
  if (!socket_path.empty()) {
    if (const error_code error = try_unix_socket(socket_path)) refuse(*this, error);
    return;
  }
  // A name may also stand for addresses that this machine lacks, such as ::1 without IPv6.
  error_code last_error;
  bool any_works = false;
  for (const auto& each : resolve(*this)) {
    const error_code error = try_port(each.endpoint());
    if (error == asio::error::address_in_use) refuse(*this, error);
    if (error) last_error = error;
    any_works = any_works || !error;
  }
  if (!any_works) refuse(*this, last_error);
}

}  // namespace roost::server
