#include "server/http/http_server.h"

#include <pthread.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

#include <algorithm>
#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/generic/stream_protocol.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/core/flat_static_buffer.hpp>
#include <boost/beast/http/empty_body.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/write.hpp>
#include <sstream>
#include <thread>
#include <vector>

#include "server/http/site.h"
#include "server/net/listener.h"

namespace roost::server {
namespace {

namespace http = boost::beast::http;

using HttpSocket = boost::asio::generic::stream_protocol::socket;

constexpr std::size_t kMostHttpConnections = 64;
constexpr std::uint32_t kMostHeaderBytes = 16 * 1024;
// For a request to come, and again for its reply to go.
constexpr std::chrono::seconds kExchangeTimeout = kHandshakeTimeout;
// After this a client must connect again, and so meets certificates that were reloaded.
constexpr std::chrono::minutes kConnectionLife(1);

// One thread that runs what is posted to it.
class HttpThread {
 public:
  explicit HttpThread(const char* name) : thread_(&HttpThread::run, this, name) {}
  ~HttpThread() { stop(); }

  boost::asio::io_context& io() { return io_; }
  void stop() {
    io_.stop();
    if (thread_.joinable()) thread_.join();
  }

 private:
  void run(const char* name) {
    pthread_setname_np(pthread_self(), name);
    const auto busy = boost::asio::make_work_guard(io_);
    while (!io_.stopped()) {
      try {
        io_.run();
      } catch (const std::exception& failure) {  // Such as a lack of memory. The data is unharmed.
        spdlog::warn("an HTTP request failed: {}", failure.what());
      }
    }
  }

  boost::asio::io_context io_{1};
  // Makes Asio open its own descriptors now, and not when they may have run out.
  boost::asio::steady_timer reactor_user_{io_};
  std::thread thread_;
};

std::string serialize(const HttpReply& reply, bool keep_alive, bool with_body) {
  http::response_header<> header;
  header.result(reply.status);
  header.set(http::field::content_type, reply.content_type);
  header.set(http::field::content_length, std::to_string(reply.body.size()));
  header.set(http::field::connection, keep_alive ? "keep-alive" : "close");
  header.set(http::field::cache_control, "no-store");
  header.set("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'");
  header.set("Cross-Origin-Resource-Policy", "same-origin");
  header.set("Referrer-Policy", "no-referrer");
  header.set("X-Content-Type-Options", "nosniff");
  for (const auto& [name, value] : reply.headers) header.set(name, value);
  std::ostringstream text;
  text << header;
  if (with_body) text << reply.body;
  return std::move(text).str();
}

// Answers one request at a time. It lives for as long as a step of it is pending.
class HttpConnection : public std::enable_shared_from_this<HttpConnection> {
 public:
  HttpConnection(Connections::Seat seat, HttpSocket socket, Site& site, HttpThread& reader)
      : seat_(std::move(seat)), socket_(std::move(socket)), site_(site), reader_(reader) {}

  void start(const Certificates& certificates) {
    const auto edition = certificates.current();
    if (!edition) {
      read();
      return;
    }
    SSL* const ssl = SSL_new(edition->context.get());
    if (ssl == nullptr) return;
    // A health probe has no certificate, so here the site demands one and TLS does not.
    if (certificates.is_mutual()) SSL_set_verify(ssl, SSL_VERIFY_PEER, nullptr);
    SSL_set_options(ssl, SSL_OP_NO_TICKET);
    SSL_set_num_tickets(ssl, 0);
    tls_.emplace(socket_, ssl);
    set_deadline();
    tls_->async_handshake(boost::asio::ssl::stream_base::server,
                          Then{shared_from_this(), &HttpConnection::on_ready});
  }

  bool is_open() const { return socket_.is_open(); }
  Steady::time_point deadline() const { return deadline_.expiry(); }
  void hang_up() {
    Outcome ignored;
    std::ignore = socket_.close(ignored);
  }

 private:
  using Outcome = boost::system::error_code;

  // The one type of completion handler, so that Asio's templates are compiled once.
  struct Then {
    void operator()(const Outcome& error, std::size_t /*bytes*/ = 0) const {
      std::invoke(step, *connection, error);
    }
    std::shared_ptr<HttpConnection> connection;
    void (HttpConnection::*step)(const Outcome&);
  };

  void set_deadline() {
    deadline_.expires_after(kExchangeTimeout);
    deadline_.async_wait([weak = weak_from_this()](const Outcome& error) {
      if (const auto self = weak.lock(); self && !error) self->hang_up();
    });
  }

  void on_ready(const Outcome& error) {
    if (!error) read();
  }

  void read() {
    set_deadline();
    parser_.emplace().header_limit(kMostHeaderBytes);
    Then then{shared_from_this(), &HttpConnection::on_read};
    if (tls_) {
      http::async_read_header(*tls_, buffer_, *parser_, std::move(then));
    } else {
      http::async_read_header(socket_, buffer_, *parser_, std::move(then));
    }
  }

  void on_read(const Outcome& error) {
    set_deadline();
    const auto& header = parser_->get();
    with_body_ = header.method() != http::verb::head;
    // A body is never read, so no request can follow one.
    keep_alive_ = !error && parser_->is_done() && header.keep_alive() && Steady::now() < end_;
    if (error == http::error::header_limit || error == http::error::buffer_overflow) {
      write({431, "the request's header is over 16 KiB\n"});
    } else if (error) {
      if (parser_->got_some()) write({400, "this port speaks HTTP/1.1, and that was not it\n"});
    } else if (header.method() != http::verb::get && with_body_) {
      write(
          {.status = 405, .body = "this port is read-only\n", .headers = {{"Allow", "GET, HEAD"}}});
    } else {
      answer({std::string(header.target()), std::string(header[http::field::host]),
              std::string(header[http::field::authorization]), has_certificate()});
    }
  }

  bool has_certificate() {
    return tls_ && SSL_get0_peer_certificate(tls_->native_handle()) != nullptr &&
           SSL_get_verify_result(tls_->native_handle()) == X509_V_OK;
  }

  void answer(HttpRequest request) {
    std::variant<HttpReply, Grant> verdict = site_.receive(request);
    if (const HttpReply* reply = std::get_if<HttpReply>(&verdict)) {
      write(*reply);
      return;
    }
    boost::asio::post(reader_.io(), [self = shared_from_this(), home = socket_.get_executor(),
                                     asked = std::move(request),
                                     grant = std::get<Grant>(std::move(verdict))]() mutable {
      // So that requests whose connections have timed out do not pile up.
      if (Steady::now() > self->deadline_.expiry()) return;
      HttpReply made = self->site_.read(asked, grant);
      boost::asio::post(home,
                        [back = std::move(self), done = std::move(made)] { back->write(done); });
    });
  }

  void write(const HttpReply& reply) {
    output_ = serialize(reply, keep_alive_, with_body_);
    Then then{shared_from_this(), &HttpConnection::on_written};
    if (tls_) {
      boost::asio::async_write(*tls_, boost::asio::buffer(output_), std::move(then));
    } else {
      boost::asio::async_write(socket_, boost::asio::buffer(output_), std::move(then));
    }
  }

  void on_written(const Outcome& error) {
    if (error) return;
    if (keep_alive_) {
      read();
      return;
    }
    Outcome failure;
    std::ignore = socket_.shutdown(HttpSocket::shutdown_send, failure);
    linger(failure);
  }

  // Closing with input unread would reset the connection, and the client could lose the reply.
  void linger(const Outcome& error) {
    if (error) return;
    buffer_.clear();
    socket_.async_read_some(buffer_.prepare(buffer_.max_size()),
                            Then{shared_from_this(), &HttpConnection::linger});
  }

  Connections::Seat seat_;
  HttpSocket socket_;
  std::optional<boost::asio::ssl::stream<HttpSocket&>> tls_;
  boost::asio::steady_timer deadline_{socket_.get_executor()};
  const Steady::time_point end_ = Steady::now() + kConnectionLife;
  Site& site_;
  HttpThread& reader_;
  boost::beast::flat_static_buffer<kMostHeaderBytes> buffer_;
  std::optional<http::request_parser<http::empty_body>> parser_;
  std::string output_;
  bool keep_alive_ = false;
  bool with_body_ = true;
};

// Keeps connections within their limit by closing the one that has waited longest, so that silent
// peers cannot shut out a health probe. For the network thread.
class HttpRoster {
 public:
  void add(const std::shared_ptr<HttpConnection>& newcomer) {
    std::vector<std::shared_ptr<HttpConnection>> open;
    for (const auto& member : members_) {
      if (auto alive = member.lock(); alive && alive->is_open()) open.push_back(std::move(alive));
    }
    if (open.size() >= kMostHttpConnections) {
      (*std::ranges::min_element(open, {}, &HttpConnection::deadline))->hang_up();
    }
    members_.assign(open.begin(), open.end());
    members_.push_back(newcomer);
  }

 private:
  std::vector<std::weak_ptr<HttpConnection>> members_;
};

}  // namespace

struct HttpServer::State {
  Site site;
  // Apart from gRPC's, so that a health probe gets in when those are all taken. It leaves room
  // for newcomers that the roster has not seen yet.
  Connections connections{2 * kMostHttpConnections};
  HttpRoster roster{};
  HttpThread network{"http"};
  // Whatever may wait for the database runs here, so that health probes never do. Its jobs hold
  // sockets, so it is destroyed before `network`.
  HttpThread reader{"http reader"};
  std::optional<Listener> listener{};
};

HttpServer::HttpServer(const Monitor& monitor, const Gate& gate, const Certificates& certificates,
                       const Address& address)
    : state_(new State{{monitor, gate, certificates, address}}) {
  state_->listener.emplace(address, state_->connections, [&](const Accepted& accepted) {
    HttpSocket socket(state_->network.io());
    boost::system::error_code error;
    if (socket.assign({accepted.family, 0}, accepted.descriptor, error)) {
      close(accepted.descriptor);
      return;
    }
    const auto connection = std::make_shared<HttpConnection>(accepted.seat, std::move(socket),
                                                             state_->site, state_->reader);
    boost::asio::post(state_->network.io(), [this, connection, &certificates] {
      state_->roster.add(connection);
      connection->start(certificates);
    });
  });
  const Address& bound = state_->listener->address();
  const char* const scheme = certificates.uses_tls() ? "https://" : "http://";
  spdlog::info("the status page and the metrics are at {}{}",
               bound.socket_path.empty() ? scheme : "", bound.to_string());
}

HttpServer::~HttpServer() {
  state_->listener.reset();
  state_->network.stop();
}

}  // namespace roost::server
