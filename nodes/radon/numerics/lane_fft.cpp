#include "radon/numerics/lane_fft.hpp"

#include <algorithm>
#include <array>
#include <numbers>
#include <stdexcept>
#include <utility>

namespace gatherflow::radon {
namespace {

// The last pass has no twiddles, so the cheapest butterfly goes there.
constexpr std::array<std::size_t, 4> radices{5, 3, 4, 2};

bool can_transform(std::size_t size) {
  for (const std::size_t radix : radices) {
    while (size > 0 && size % radix == 0) {
      size /= radix;
    }
  }
  return size == 1;
}

LaneFft::Pass plan_pass(std::size_t radix, std::size_t length) {
  LaneFft::Pass pass{.radix = radix, .stride = length / radix, .twiddles = {}};
  pass.twiddles.reserve(pass.stride * (radix - 1));
  for (std::size_t row = 0; row < pass.stride; ++row) {
    const auto root = std::polar(
        1.0, -2 * std::numbers::pi * static_cast<double>(row) / static_cast<double>(length));
    std::complex<double> twiddle = root;
    for (std::size_t leg = 1; leg < radix; ++leg, twiddle *= root) {
      pass.twiddles.emplace_back(twiddle);
    }
  }
  return pass;
}

}  // namespace

LaneFft::LaneFft(std::size_t size) : size_(size) {
  if (!can_transform(size)) {
    throw std::invalid_argument("the size of a lane FFT must be a product of 2, 3 and 5");
  }
  for (const std::size_t radix : radices) {
    for (; size % radix == 0; size /= radix) {
      passes_.push_back(plan_pass(radix, size));
    }
  }
}

std::size_t LaneFft::size_for(std::size_t least, std::size_t multiple) {
  std::size_t count = std::max<std::size_t>((least + multiple - 1) / multiple, 1);
  while (!can_transform(count)) {
    ++count;
  }
  return count * multiple;
}

std::size_t LaneFft::term_in_row(std::size_t row) const {
  std::size_t term = 0;
  std::size_t weight = 1;
  for (const Pass& pass : passes_) {
    term += row / pass.stride * weight;
    row %= pass.stride;
    weight *= pass.radix;
  }
  return term;
}

}  // namespace gatherflow::radon
