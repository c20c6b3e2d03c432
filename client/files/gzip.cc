#include "client/files/gzip.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <new>

#include "client/files/file_error.h"

namespace roost::files {
namespace {

constexpr std::string_view kGzipMagic = "\x1F\x8B";
constexpr int kGzipWindowBits = 16 + MAX_WBITS;  // The 16 asks for gzip's header and trailer.
constexpr int kDefaultMemoryLevel = 8;

void aim(z_stream& stream, std::string_view input, std::span<char> output) {
  stream.avail_in = static_cast<uInt>(input.size());
  stream.next_in = reinterpret_cast<const Bytef*>(input.data());
  stream.avail_out = static_cast<uInt>(output.size());
  stream.next_out = reinterpret_cast<Bytef*>(output.data());
}

FileError bad_gzip(std::string_view fault) {
  return FileError(FileError::kWholeFile, fmt::format("the gzip data {}", fault),
                   "Fetch or compress the file again. `gzip --test` checks it.");
}

}  // namespace

bool starts_with_gzip(Lookahead& bytes) { return bytes.first(kGzipMagic.size()) == kGzipMagic; }

GzipSource::GzipSource(Lookahead& packed) : packed_(packed) {
  if (inflateInit2(&stream_, kGzipWindowBits) != Z_OK) throw std::bad_alloc();
}

GzipSource::~GzipSource() { inflateEnd(&stream_); }

std::size_t GzipSource::read(std::span<char> buffer) {
  while (!between_streams_ || start_next_stream()) {
    const std::string_view input = packed_.peek(1);
    aim(stream_, input, buffer);
    const int status = inflate(&stream_, Z_NO_FLUSH);
    packed_.skip(input.size() - stream_.avail_in);
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status == Z_BUF_ERROR) throw bad_gzip("is cut short");
    if (status != Z_OK && status != Z_STREAM_END) {
      throw bad_gzip(fmt::format("is damaged: {}", stream_.msg != nullptr ? stream_.msg : "?"));
    }
    between_streams_ = status == Z_STREAM_END;
    if (stream_.avail_out < buffer.size()) return buffer.size() - stream_.avail_out;
  }
  return 0;
}

bool GzipSource::start_next_stream() {
  while (packed_.peek(1).starts_with('\0')) packed_.skip(1);  // Padding, which gzip allows too.
  if (packed_.peek(1).empty()) return false;
  if (!starts_with_gzip(packed_)) throw bad_gzip("is followed by something else");
  inflateReset(&stream_);
  return true;
}

GzipPacker::GzipPacker() {
  if (deflateInit2(&stream_, Z_DEFAULT_COMPRESSION, Z_DEFLATED, kGzipWindowBits,
                   kDefaultMemoryLevel, Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
}

GzipPacker::~GzipPacker() { deflateEnd(&stream_); }

std::string GzipPacker::pack(std::string_view bytes) { return run(bytes, Z_NO_FLUSH); }
std::string GzipPacker::finish() { return run({}, Z_FINISH); }

std::string GzipPacker::run(std::string_view bytes, int flush) {
  std::string packed;
  std::array<char, 16 * 1024> part;
  do {
    aim(stream_, bytes, part);
    deflate(&stream_, flush);
    bytes.remove_prefix(bytes.size() - stream_.avail_in);
    packed.append(part.data(), part.size() - stream_.avail_out);
  } while (stream_.avail_out == 0);
  return packed;
}

}  // namespace roost::files
