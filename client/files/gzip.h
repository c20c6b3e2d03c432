#pragma once

#define ZLIB_CONST
#include <zlib.h>

#include <string>
#include <string_view>

#include "client/files/byte_source.h"
#include "client/files/lookahead.h"

namespace roost::files {

bool starts_with_gzip(Lookahead& bytes);

// Unpacks one gzip stream, or several that were joined. Its end is reached only if each was whole
// and had the right checksum.
class GzipSource final : public ByteSource {
 public:
  // `packed` must outlive the source.
  explicit GzipSource(Lookahead& packed);
  ~GzipSource() override;

  std::size_t read(std::span<char> buffer) override;

 private:
  // False at the end of the file.
  bool start_next_stream();

  Lookahead& packed_;
  z_stream stream_{};
  bool between_streams_ = false;
};

// Packs bytes into one gzip stream.
class GzipPacker {
 public:
  GzipPacker();
  GzipPacker(const GzipPacker&) = delete;
  GzipPacker& operator=(const GzipPacker&) = delete;
  ~GzipPacker();

  // Each returns the next part of the stream.
  std::string pack(std::string_view bytes);
  std::string finish();

 private:
  std::string run(std::string_view bytes, int flush);

  z_stream stream_{};
};

}  // namespace roost::files
