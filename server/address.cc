#include "server/address.h"

#include <fmt/format.h>

#include <algorithm>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <charconv>
#include <stdexcept>

#include "storage/error.h"

namespace roost::server {
namespace {

constexpr std::string_view kUnixScheme = "unix:";

}  // namespace

Address Address::parse(std::string_view text, std::string_view flag) {
  if (text.starts_with(kUnixScheme) && text.size() > kUnixScheme.size()) {
    text.remove_prefix(kUnixScheme.size());
    if (text.starts_with("///")) text.remove_prefix(2);
    return {.flag = std::string(flag), .socket_path = std::string(text)};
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
  return {.flag = std::string(flag), .host = std::string(host), .port = port};
}

std::string Address::to_string() const {
  if (!socket_path.empty()) return std::string(kUnixScheme) + socket_path;
  return host.find(':') == std::string::npos ? fmt::format("{}:{}", host, port)
                                             : fmt::format("[{}]:{}", host, port);
}

bool Address::is_local() const {
  if (!socket_path.empty()) return true;
  return std::ranges::all_of(resolve(), &boost::asio::ip::address::is_loopback);
}

std::vector<boost::asio::ip::address> Address::resolve() const {
  using Resolver = boost::asio::ip::tcp::resolver;
  boost::asio::io_context io;
  boost::system::error_code error;
  std::vector<boost::asio::ip::address> all;
  for (const auto& each : Resolver(io).resolve(host, "0", Resolver::numeric_service, error)) {
    const boost::asio::ip::address ip = each.endpoint().address();
    if (std::ranges::find(all, ip) == all.end()) all.push_back(ip);
  }
  if (error) refuse(error);
  return all;
}

void Address::refuse(const boost::system::error_code& error) const {
  const bool is_taken = error == boost::asio::error::address_in_use;
  throw std::runtime_error(
      fmt::format("cannot listen on {}: {}. {}hoose another address with {}", to_string(),
                  error.message(), is_taken ? "Stop the program that has it, or c" : "C", flag));
}

}  // namespace roost::server
