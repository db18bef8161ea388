#include "drawing/png.hpp"

#include <png.h>
#include <zlib.h>

#include <algorithm>
#include <vector>

#include "gatherflow/error.hpp"

namespace gatherflow::drawing {
namespace {

// Owns libpng's state and turns its errors into exceptions.
class PngWriter {
 public:
  PngWriter()
      : png_(png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, fail, nullptr)),
        info_(png_create_info_struct(png_)) {
    if (info_ == nullptr) throw std::bad_alloc();
    png_set_write_fn(png_, &file_, append, [](png_structp) {});
  }
  PngWriter(const PngWriter&) = delete;
  PngWriter& operator=(const PngWriter&) = delete;
  ~PngWriter() { png_destroy_write_struct(&png_, &info_); }

  void start(std::size_t width, std::size_t height, bool grey) {
    png_set_IHDR(png_, info_, width, height, 8, grey ? PNG_COLOR_TYPE_GRAY : PNG_COLOR_TYPE_RGB,
                 PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    // Seismic pictures have few repeats for deflate to find, but each pixel is near its neighbour.
    png_set_filter(png_, 0, PNG_FILTER_SUB);
    png_set_compression_strategy(png_, grey ? Z_RLE : Z_DEFAULT_STRATEGY);
    png_set_compression_level(png_, 3);
    png_write_info(png_, info_);
  }

  void write_row(const std::vector<png_byte>& row) { png_write_row(png_, row.data()); }

  std::string finish() {
    png_write_end(png_, nullptr);
    return std::move(file_);
  }

 private:
  [[noreturn]] static void fail(png_structp /*png*/, png_const_charp message) {
    throw SystemError(std::string("cannot make a PNG picture: ") + message);
  }

  static void append(png_structp png, png_bytep bytes, std::size_t size) {
    static_cast<std::string*>(png_get_io_ptr(png))->append(reinterpret_cast<char*>(bytes), size);
  }

  png_structp png_;
  png_infop info_;
  std::string file_;
};

}  // namespace

std::string encode_png(Panel<const Colour> pixels) {
  const bool grey = std::ranges::all_of(pixels.values(), [](Colour colour) {
    return channel(colour, 0) == channel(colour, 1) && channel(colour, 1) == channel(colour, 2);
  });
  PngWriter writer;
  writer.start(pixels.columns(), pixels.rows(), grey);
  std::vector<png_byte> row(pixels.columns() * (grey ? 1 : 3));
  for (std::size_t y = 0; y < pixels.rows(); ++y) {
    png_byte* out = row.data();
    for (const Colour colour : pixels[y]) {
      *out++ = channel(colour, 0);
      if (grey) continue;
      *out++ = channel(colour, 1);
      *out++ = channel(colour, 2);
    }
    writer.write_row(row);
  }
  return writer.finish();
}

}  // namespace gatherflow::drawing
