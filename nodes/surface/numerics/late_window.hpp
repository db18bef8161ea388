#pragma once

#include <cstddef>
#include <vector>

#include "gatherflow/numerics/tapers.hpp"

namespace gatherflow::surface {

/// For spectra: it rises with time, so that late events count too, and its ends leak nothing.
inline std::vector<float> late_window(std::size_t samples) {
  std::vector<float> window(samples);
  for (std::size_t t = 0; t < samples; ++t)
    window[t] = static_cast<float>(window_weight(t, samples, 0.05) * t / samples);
  return window;
}

}  // namespace gatherflow::surface
