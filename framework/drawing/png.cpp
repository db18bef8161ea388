#include "drawing/png.hpp"

#include <png.h>
#include <zlib.h>

#include <algorithm>
#include <vector>

#include "drawing/quick_deflate.hpp"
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
    png_write_info(png_, info_);
  }

  // Seismic pictures have few repeats for deflate to find, but each pixel is near its neighbour.
  std::string colour_file(Panel<const Colour> pixels) {
    png_set_filter(png_, 0, PNG_FILTER_SUB);
    png_set_compression_strategy(png_, Z_DEFAULT_STRATEGY);
    png_set_compression_level(png_, 3);
    std::vector<png_byte> row(3 * pixels.columns());
    for (std::size_t y = 0; y < pixels.rows(); ++y) {
      png_byte* out = row.data();
      for (const Colour colour : pixels[y]) {
        for (std::size_t c = 0; c < 3; ++c) *out++ = channel(colour, c);
      }
      png_write_row(png_, row.data());
    }
    png_write_end(png_, nullptr);
    return std::move(file_);
  }

  std::string grey_file(Panel<const Colour> pixels) {
    Matrix<png_byte> filtered(pixels.rows(), 1 + pixels.columns());
    for (std::size_t y = 0; y < pixels.rows(); ++y) {
      const std::span<const Colour> row = pixels[y];
      const std::span<png_byte> out = filtered[y];
      out[0] = PNG_FILTER_VALUE_SUB;
      out[1] = row[0];
      for (std::size_t x = 1; x < row.size(); ++x) out[x + 1] = row[x] - row[x - 1];
    }
    const std::vector<png_byte> data = quick_deflate(filtered.values());
    png_write_chunk(png_, reinterpret_cast<png_const_bytep>("IDAT"), data.data(), data.size());
    png_write_chunk(png_, reinterpret_cast<png_const_bytep>("IEND"), nullptr, 0);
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

bool is_grey(std::span<const Colour> pixels) {
  Colour differences = 0;
  for (const Colour colour : pixels) differences |= colour ^ (colour >> 8U);
  return (differences & 0xFFFFU) == 0;
}

}  // namespace

std::string encode_png(Panel<const Colour> pixels) {
  const bool grey = is_grey(pixels.values());
  PngWriter writer;
  writer.start(pixels.columns(), pixels.rows(), grey);
  return grey ? writer.grey_file(pixels) : writer.colour_file(pixels);
}

}  // namespace gatherflow::drawing
