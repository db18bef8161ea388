#pragma once

#include <cstddef>
#include <span>

#include "radon/numerics/transform.hpp"

namespace gatherflow::radon {

/// Fits a model to each run of `window` neighbouring live traces, and blends what the models
/// predict at the `targets`. The runs overlap by half.
void predict_in_windows(const Transform& transform, const RadonGather& gather, double reference,
                        std::size_t window, std::span<const double> targets, Panel<float> traces);

}  // namespace gatherflow::radon
