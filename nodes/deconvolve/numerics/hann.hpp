#pragma once

#include <cmath>
#include <cstddef>
#include <numbers>
#include <vector>

namespace gatherflow::deconvolution {

/// A Hann window, symmetric and without zeros at its ends.
inline std::vector<float> hann_window(std::size_t size) {
  std::vector<float> window(size);
  for (std::size_t i = 0; i < size; ++i) {
    const double root = std::sin(std::numbers::pi * (static_cast<double>(i) + 0.5) / size);
    window[i] = static_cast<float>(root * root);
  }
  return window;
}

}  // namespace gatherflow::deconvolution
