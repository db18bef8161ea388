#include "interpolate/numerics/held_back_noise.hpp"

#include <algorithm>
#include <numbers>

#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/support/quantile.hpp"
#include "numerics/support/random.hpp"
#include "numerics/support/rows.hpp"

namespace gatherflow::interpolation {
namespace {

constexpr std::size_t least_stride = 6;  // one trace in so many is held back
constexpr std::size_t most_held = 64;    // enough for a steady median; each costs a rebuilt trace
constexpr std::size_t pooled_bins = 3;   // on either side

// The median passes over the events that were badly predicted. Muted traces do not count.
float typical_power(const FxSpectra& errors, const FxSpectra& recorded, std::size_t low_bin,
                    std::size_t high_bin) {
  std::vector<float> powers;
  for (std::size_t row = 0; row < errors.signals(); ++row) {
    for (std::size_t bin = low_bin; bin <= high_bin; ++bin) {
      if (recorded.get(row, bin).real() != 0) powers.push_back(std::norm(errors.get(row, bin)));
    }
  }
  // The mean of an exponential distribution, from its median.
  return quantile_of(std::move(powers), 0.5) / std::numbers::ln2_v<float>;
}

}  // namespace

Matrix<PerBin> measure_noise(const InterpolationProblem& problem,
                             const ShortTimeTransform& transform, float gain,
                             const Rebuild& rebuild) {
  Matrix<PerBin> levels(transform.frames(), transform.bands());
  const std::size_t count = problem.traces.rows();
  if (count < least_stride) return levels;
  const std::size_t stride = std::max(least_stride, count / most_held);
  std::vector<std::size_t> held;
  std::vector<std::size_t> kept;
  Random random(1);
  for (std::size_t i = 0, chosen = 0; i < count; ++i) {
    if (i % stride == 0) chosen = i + 1 + random.index(stride - 2);
    (i == chosen ? held : kept).push_back(i);
  }

  const Matrix<float> truth = take_rows(problem.traces, held);
  Matrix<float> error(truth.rows(), truth.columns());
  rebuild({take_rows(problem.traces, kept).panel(), take_rows(problem.positions, kept).panel(),
           take_rows(problem.positions, held).panel(), problem.dt, problem.steps},
          error.panel());
  add_scaled(error.values(), -1, truth.values(), error.values());
  const FxSpectra errors = transform.forward(error.panel(), gain);
  const FxSpectra recorded = transform.forward(truth.panel(), gain);

  const std::size_t last_bin = transform.length() / 2;
  for (std::size_t frame = 0; frame < levels.rows(); ++frame) {
    for (std::size_t bin = 0; bin <= last_bin; ++bin) {
      levels[frame][bin / band_size][bin % band_size] =
          typical_power(errors, recorded, transform.bin(frame, bin - std::min(bin, pooled_bins)),
                        transform.bin(frame, std::min(last_bin, bin + pooled_bins)));
    }
  }
  return levels;
}

}  // namespace gatherflow::interpolation
