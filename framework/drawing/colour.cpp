#include "drawing/colour.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace gatherflow::drawing {
namespace {

Shades ramp_through(const std::vector<Colour>& stops) {
  Shades shades{};
  for (std::size_t i = 0; i < shades.size(); ++i) {
    const double at = static_cast<double>(i * (stops.size() - 1)) / (shades.size() - 1);
    const std::size_t below = std::min(static_cast<std::size_t>(at), stops.size() - 2);
    const auto mixed = [&](std::size_t c) {
      const double from = channel(stops[below], c);
      const double to = channel(stops[below + 1], c);
      return static_cast<unsigned>(std::lround(from + (to - from) * (at - below)));
    };
    shades[i] = rgb(mixed(0), mixed(1), mixed(2));
  }
  return shades;
}

}  // namespace

Colour curve_colour(std::size_t index) {
  // After Okabe and Ito's set for colour-blind readers.
  constexpr std::array<Colour, 7> colours{0x0072B2, 0xD55E00, 0x009E73, ink,
                                          0xCC79A7, 0xE69F00, 0x56B4E9};
  return colours[index % colours.size()];
}

const Shades& shades_of(Palette palette) {
  static const std::array<Shades, 3> all{
      ramp_through({white, black}),
      ramp_through(
          {0x0A2A66, 0x1F5FAE, 0x5B9BD0, 0xB3D2E8, white, 0xF6C1A8, 0xE27A5C, 0xB8282C, 0x660A1A}),
      // Nine points of viridis (Smith and van der Walt, CC0).
      ramp_through({0x440154, 0x472D7B, 0x3B528B, 0x2C728E, 0x21918C, 0x28AE80, 0x5EC962, 0xADDC30,
                    0xFDE725})};
  return all[static_cast<std::size_t>(palette)];
}

}  // namespace gatherflow::drawing
