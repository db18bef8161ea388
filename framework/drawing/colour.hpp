// Colours, and the maps from values to them.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>

namespace gatherflow::drawing {

/// 0xRRGGBB, in sRGB.
using Colour = std::uint32_t;

inline constexpr Colour white = 0xFFFFFF;
inline constexpr Colour black = 0x000000;
inline constexpr Colour ink = 0x202020;
inline constexpr Colour faint = 0xE4E4E4;

constexpr Colour rgb(unsigned red, unsigned green, unsigned blue) {
  return red << 16U | green << 8U | blue;
}

/// Red is channel 0, green 1 and blue 2.
constexpr std::uint8_t channel(Colour colour, std::size_t index) {
  return static_cast<std::uint8_t>(colour >> (16 - 8 * index));
}

/// Colours for curves that readers with any colour vision can tell apart. They repeat.
Colour curve_colour(std::size_t index);

enum class Palette : std::uint8_t {
  grey,       ///< white to black, so that peaks are black as in a wiggle plot
  diverging,  ///< blue, white, red
  sequential  ///< dark violet through green to yellow, steadily lighter
};

/// The palette's colours from its low end to its high one. An odd count puts zero on one of them.
using Shades = std::array<Colour, 255>;
const Shades& shades_of(Palette palette);

/// The values that the ends of a palette stand for.
struct ColourScale {
  Palette palette = Palette::grey;
  double low = -1;
  double high = 1;
  std::string label;

  bool operator==(const ColourScale&) const = default;
};

}  // namespace gatherflow::drawing
