#include "data/io/gzip_source.h"

#include <zlib.h>

#include <new>

#include "support/error.h"

namespace eftrain::data {
namespace {

class GzipSource final : public ByteSource {
 public:
  explicit GzipSource(std::unique_ptr<ByteSource> packed)
      : ByteSource(packed->name()), packed_(std::move(packed)) {
    constexpr int kExpectGzipHeader = 16;
    if (inflateInit2(&stream_, MAX_WBITS + kExpectGzipHeader) != Z_OK) throw std::bad_alloc();
  }
  ~GzipSource() override { inflateEnd(&stream_); }

  [[nodiscard]] std::uint64_t max_bytes() const override {
    return packed_->max_bytes() * kMaxDeflateRatio;
  }
  [[nodiscard]] bool can_seek() const override { return false; }

 private:
  [[nodiscard]] bool has_checksum() const override { return true; }
  bool move_to(std::uint64_t /*position*/) override { return false; }

  std::size_t read_some(std::span<char> bytes) override {
    stream_.next_out = reinterpret_cast<Bytef*>(bytes.data());
    stream_.avail_out = static_cast<uInt>(bytes.size());
    while (stream_.avail_out == bytes.size()) {
      const bool has_input = stream_.avail_in > 0 || refill();
      if (status_ == Z_STREAM_END) {
        // Joined files are one file; other bytes after the end are padding.
        if (!has_input || *stream_.next_in != static_cast<Bytef>(kGzipMagic.front())) return 0;
        inflateReset(&stream_);
      }
      status_ = inflate(&stream_, Z_NO_FLUSH);
      if (status_ == Z_BUF_ERROR) reject("{}: truncated: its gzip data end early", name());
      if (status_ != Z_OK && status_ != Z_STREAM_END) {
        reject("{}: its gzip data are corrupt", name());
      }
    }
    return bytes.size() - stream_.avail_out;
  }

  bool refill() {
    constexpr std::size_t kInputBytes = 1 << 15;
    input_ = packed_->read_up_to(kInputBytes);
    stream_.next_in = reinterpret_cast<Bytef*>(input_.data());
    stream_.avail_in = static_cast<uInt>(input_.size());
    return !input_.empty();
  }

  std::unique_ptr<ByteSource> packed_;
  std::string input_;
  z_stream stream_{};
  int status_ = Z_OK;
};

}  // namespace

std::unique_ptr<ByteSource> gunzip(std::unique_ptr<ByteSource> packed) {
  return std::make_unique<GzipSource>(std::move(packed));
}

}  // namespace eftrain::data
