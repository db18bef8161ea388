#include "display/pictures.hpp"

#include <png.h>

#include <algorithm>
#include <stdexcept>

namespace gatherflow::test {

using drawing::Colour;
using drawing::ink;

Pixels decode_png(const std::string& file) {
  png_image image{.version = PNG_IMAGE_VERSION};
  if (png_image_begin_read_from_memory(&image, file.data(), file.size()) == 0) {
    throw std::runtime_error(image.message);
  }
  image.format = PNG_FORMAT_BGRA;
  Pixels pixels(image.height, image.width);
  if (png_image_finish_read(&image, nullptr, pixels.values().data(), 0, nullptr) == 0) {
    throw std::runtime_error(image.message);
  }
  for (Colour& colour : pixels.values()) colour &= drawing::white;
  return pixels;
}

std::vector<Pixels> frames_in(const Pixels& picture) {
  // A frame's sides are the only long upright lines of ink.
  constexpr std::size_t long_line = 100;
  struct Side {
    std::size_t x, top, bottom;
  };
  std::vector<Side> sides;
  const Colour* const all = picture.values().data();
  const std::size_t width = picture.columns();
  const std::size_t height = picture.rows();
  for (std::size_t x = 0; x < width; ++x) {
    for (std::size_t top = 0; top < height / 3; ++top) {
      std::size_t end = top;
      while (end < height && all[end * width + x] == ink) ++end;
      if (end - top < long_line) continue;
      sides.push_back({x, top, end - 1});
      break;
    }
  }
  std::vector<Pixels> frames;
  for (std::size_t i = 0; i + 1 < sides.size(); i += 2) {
    const Side& left = sides[i];
    Pixels frame(left.bottom - left.top - 1, sides[i + 1].x - left.x - 1);
    for (std::size_t y = 0; y < frame.rows(); ++y) {
      std::copy_n(&picture[left.top + 1 + y][left.x + 1], frame.columns(), frame[y].begin());
    }
    frames.push_back(std::move(frame));
  }
  return frames;
}

Colour colour_at(const Pixels& frame, double across, double down) {
  return frame[static_cast<std::size_t>(down * frame.rows())]
              [static_cast<std::size_t>(across * frame.columns())];
}

double lightness(Colour colour) {
  using drawing::channel;
  return (channel(colour, 0) + channel(colour, 1) + channel(colour, 2)) / 765.0;
}

Spot find_spot(const Pixels& frame, const std::function<bool(Colour)>& passes) {
  Spot spot;
  for (std::size_t y = 0; y < frame.rows(); ++y) {
    const Colour* const row = frame[y].data();
    for (std::size_t x = 0; x < frame.columns(); ++x) {
      if (!passes(row[x])) continue;
      spot.across += (x + 0.5) / frame.columns();
      spot.down += (y + 0.5) / frame.rows();
      ++spot.pixels;
    }
  }
  return {spot.across / spot.pixels, spot.down / spot.pixels, spot.pixels};
}

}  // namespace gatherflow::test
