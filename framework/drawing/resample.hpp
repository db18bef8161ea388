// Takes a section to the pixels of a picture, without aliasing.
#pragma once

#include <cstddef>

#include "drawing/axis.hpp"
#include "drawing/section.hpp"

namespace gatherflow::drawing {

/// The section on `width` by `height` pixels that cover the axes, one row for each column of them.
/// It interpolates where pixels are finer than samples and smooths where they are coarser. A gap
/// between traces is zero. Pixels off the section, or on a blank value, are NaN.
Matrix<float> resample(const Section& section, const Axis& x, const Axis& y, std::size_t width,
                       std::size_t height);

/// The same along `y` alone: one row for each trace.
Matrix<float> resample_traces(const Section& section, const Axis& y, std::size_t height);

}  // namespace gatherflow::drawing
