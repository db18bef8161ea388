#include "edit/numerics/trace_end.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace gatherflow::filters {
namespace {

// The weights that give x(0) from a straight line through the first `count` samples. Going down,
// the end sample alone would bring in the frequencies that are to be removed.
std::vector<double> end_point_weights(std::size_t count) {
  const auto n = static_cast<double>(count);
  std::vector<double> weights(count);
  for (std::size_t k = 0; k < count; ++k) weights[k] = (4 * n - 2 - 6.0 * k) / (n * (n + 1));
  return weights;
}

}  // namespace

TraceEnd::TraceEnd(Side side, const WindowedSinc& sinc, double ratio, std::size_t samples,
                   std::size_t new_samples) {
  const std::size_t half = sinc.taps / 2;
  const std::size_t inputs = std::min(half + 1, samples);
  const std::size_t outputs = std::min(static_cast<std::size_t>(half / ratio) + 1, new_samples);
  const std::vector<double> end_point = end_point_weights(
      std::min(ratio > 1 ? static_cast<std::size_t>(3 * ratio + 1e-6) : 1, inputs));
  weights_ = Matrix<float>(inputs, outputs);
  if (side == Side::last) {
    first_in_ = samples - inputs;
    first_out_ = new_samples - outputs;
  }
  for (std::size_t row = 0; row < outputs; ++row) {
    const double position = ratio * static_cast<double>(first_out_ + row);
    const double inside = side == Side::first ? position : std::max(0.0, samples - 1.0 - position);
    double total = 0;
    for (std::size_t tap = 0; tap < sinc.taps; ++tap) {
      total +=
          sinc(inside - std::floor(inside) + static_cast<double>(tap) - static_cast<double>(half));
    }
    std::vector<double> shares(inputs);
    double beyond = 0;
    for (std::size_t k = 1; inside + static_cast<double>(k) < static_cast<double>(half); ++k) {
      const double weight = sinc(inside + static_cast<double>(k)) / total;
      shares[std::min(k, inputs - 1)] -= weight;
      beyond += weight;
    }
    for (std::size_t k = 0; k < end_point.size(); ++k) shares[k] += 2 * beyond * end_point[k];
    if (side == Side::last) std::ranges::reverse(shares);
    for (std::size_t k = 0; k < inputs; ++k) weights_[k][row] = static_cast<float>(shares[k]);
  }
}

void TraceEnd::mend(std::span<const float> trace, std::span<float> out) const {
  const std::span<float> near = out.subspan(first_out_, weights_.columns());
  for (std::size_t k = 0; k < weights_.rows(); ++k) {
    const float sample = trace[first_in_ + k];
    const std::span<const float> weights = weights_[k];
    for (std::size_t i = 0; i < near.size(); ++i) near[i] += sample * weights[i];
  }
}

}  // namespace gatherflow::filters
