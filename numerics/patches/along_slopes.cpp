#include "numerics/patches/along_slopes.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <stdexcept>

#include "gatherflow/numerics/mutes.hpp"
#include "gatherflow/numerics/sinc.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/signal/dominant_frequency.hpp"
#include "numerics/signal/sliding_sum.hpp"
#include "numerics/signal/unit_peak.hpp"
#include "numerics/simd/flush_denormals.hpp"

namespace gatherflow {
namespace {

// `scripts/benchmark field` shows what these constants do to the error.

// Half the lengths of windows, in periods. Longer ones are steadier in noise, and blur more.
constexpr double slope_window = 1.3;
constexpr double likeness_window = 0.35;
constexpr double noise_window = 1.8;

// A weight falls from 1 to 0 between these differences, in units of what noise alone gives.
constexpr float same_event = 1;
constexpr float other_event = 3;

constexpr int slope_steps = 3;  // to each side; with `step_periods` they stop short of aliases
constexpr double step_periods = 0.12;  // a parabola finds the top between such steps
constexpr float least_power = 1e-30F;  // it keeps quotients finite

void power_of_difference(std::span<const float> a, std::span<const float> b, std::size_t reach,
                         std::span<float> power) {
  add_scaled(a, -1, b, power);
  multiply(power, power, power);
  triangle_means(power, reach);
}

// sums[i] += weight·a[i - lag/2]·b[i + lag/2].
void add_lagged_products(std::span<const float> a, std::span<const float> b, std::ptrdiff_t lag,
                         float weight, std::span<float> sums) {
  if (lag < 0) std::swap(a, b);
  const auto apart = static_cast<std::size_t>(std::abs(lag));
  for (std::size_t i = 0; i + apart < a.size(); ++i)
    sums[i + apart / 2] += weight * a[i] * b[i + apart];
}

// Where each column peaks, in steps from its middle row, and how high. Both start as zeros.
void find_best_lags(const Matrix<float>& correlations, std::span<float> lags,
                    std::span<float> heights) {
  constexpr float steepness_cost = 0.03F;  // for each step; it settles ties with aliases
  for (int step = -slope_steps; step <= slope_steps; ++step) {
    const float* before = correlations[step + slope_steps].data();
    const float* here = correlations[step + slope_steps + 1].data();
    const float* after = correlations[step + slope_steps + 2].data();
    const float favour = 1 - steepness_cost * static_cast<float>(std::abs(step));
    for (std::size_t i = 0; i < lags.size(); ++i) {
      if (favour * here[i] <= heights[i]) continue;
      const float bend = std::max(2 * here[i] - before[i] - after[i], least_power);
      lags[i] =
          static_cast<float>(step) + std::clamp((after[i] - before[i]) / (2 * bend), -0.5F, 0.5F);
      heights[i] = favour * here[i];
    }
  }
}

// out[i] = trace[i + shift(i)], and 0 beyond the trace. `out` may be `trace`.
template <class Shift>
void read_shifted(std::span<const float> trace, const Shift& shift, std::span<float> out) {
  static const SincInterpolator sinc({}, 6);
  sinc.require_length(trace.size());
  const auto one = static_cast<float>(sinc.one_sample());
  const std::int32_t last = static_cast<std::int32_t>(trace.size() - 1) * sinc.one_sample();
  const auto longest = static_cast<float>(last) + one;
  std::vector<std::int32_t> positions(trace.size());
  for (std::int32_t i = 0; i < std::ssize(positions); ++i) {
    const float moved = std::clamp(shift(i) * one, -longest, longest);
    const std::int32_t at =
        i * sinc.one_sample() + static_cast<std::int32_t>(moved + std::copysign(0.5F, moved));
    positions[i] = at < 0 || at > last ? sinc.nowhere() : at;
  }
  sinc.apply(trace, positions, out);
}

}  // namespace

AlongSlopes::AlongSlopes(std::span<const NearTrace> traces, double tolerance)
    : traces_(traces.begin(), traces.end()) {
  centre_ = std::ranges::find(traces, std::array{0, 0}, &NearTrace::place) - traces.begin();
  if (centre_ == traces.size()) throw std::invalid_argument("no trace lies at the centre");
  const FlushDenormals flush;
  const std::size_t samples = traces[centre_].samples.size();
  period_ = 1 / dominant_frequency({traces[centre_].samples.data(), 1, samples});
  float peak = 0;
  for (const NearTrace& trace : traces) peak = std::max(peak, max_abs(trace.samples));
  const float factor = factor_to_unit_peak(peak);
  unit_ = 1 / factor;

  rows_ = {traces.size(), samples};
  for (std::size_t k = 0; k < traces.size(); ++k) {
    scale(traces[k].samples, factor, rows_[k]);
    const auto delay = static_cast<float>(traces[k].delay);
    if (delay != 0)
      read_shifted(
          rows_[k], [delay](std::size_t) { return -delay; }, rows_[k]);
  }
  find_pairs();
  slopes_ = {2, samples};
  for (const std::size_t axis : {0, 1}) find_slopes(axis);
  line_up();
  weigh(tolerance);
}

std::size_t AlongSlopes::in_samples(double periods) const {
  return std::max<std::size_t>(std::lround(periods * period_), 1);
}

void AlongSlopes::find_pairs() {
  for (const std::size_t axis : {0, 1}) {
    std::size_t previous = traces_.size();
    for (std::size_t k = 0; k < traces_.size(); ++k) {
      if (traces_[k].place[1 - axis] != 0) continue;
      if (previous < k) pairs_.push_back({previous, k, axis});
      previous = k;
    }
  }
}

void AlongSlopes::find_slopes(std::size_t axis) {
  if (std::ranges::count(pairs_, axis, &Pair::axis) == 0) return;
  const auto step = static_cast<std::ptrdiff_t>(in_samples(step_periods));
  Matrix<float> correlations(2 * slope_steps + 3, rows_.columns());
  for (const auto& [first, second, on] : pairs_) {
    if (on != axis) continue;
    // Each pair has one vote, however loud it is.
    const double size = std::sqrt(energy(rows_[first]) * energy(rows_[second])) + least_power;
    const int apart = traces_[second].place[axis] - traces_[first].place[axis];
    for (int row = 0; row < static_cast<int>(correlations.rows()); ++row) {
      add_lagged_products(rows_[first], rows_[second], (row - slope_steps - 1) * step * apart,
                          static_cast<float>(1 / size), correlations[row]);
    }
  }
  for (std::size_t row = 0; row < correlations.rows(); ++row)
    triangle_means(correlations[row], in_samples(slope_window));

  // Strong events lend their slopes to the weak stretches between them.
  const std::span<float> slopes = slopes_[axis];
  std::vector<float> strengths(slopes.size());
  find_best_lags(correlations, slopes, strengths);
  multiply(slopes, strengths, slopes);
  scale(slopes, static_cast<float>(step), slopes);
  triangle_means(slopes, in_samples(slope_window / 2));
  triangle_means(strengths, in_samples(slope_window / 2));
  for (std::size_t i = 0; i < slopes.size(); ++i) slopes[i] /= strengths[i] + least_power;
}

void AlongSlopes::line_up() {
  for (std::size_t k = 0; k < traces_.size(); ++k) {
    if (k == centre_) continue;
    const auto along = static_cast<float>(traces_[k].place[0]);
    const auto across = static_cast<float>(traces_[k].place[1]);
    const auto dip = [&, first = slopes_[0], second = slopes_[1]](std::size_t i) {
      return along * first[i] + across * second[i];
    };
    read_shifted(rows_[k], dip, rows_[k]);
  }
}

float AlongSlopes::shift(std::size_t trace, std::size_t sample) const {
  const auto& [samples, place, delay] = traces_[trace];
  return static_cast<float>(place[0]) * slopes_[0][sample] +
         static_cast<float>(place[1]) * slopes_[1][sample] - static_cast<float>(delay);
}

// The median over the pairs, of which few straddle a fault. It changes slowly, so a few do for all.
std::vector<float> AlongSlopes::noise_power() const {
  std::vector<float> noise(rows_.columns());
  if (pairs_.empty()) return noise;
  const std::size_t reach = in_samples(noise_window);
  Matrix<float> powers(pairs_.size(), noise.size());
  for (std::size_t p = 0; p < pairs_.size(); ++p)
    power_of_difference(rows_[pairs_[p].first], rows_[pairs_[p].second], reach, powers[p]);
  const std::size_t stride = (reach + 1) / 2;
  std::vector<float> column(pairs_.size());
  for (std::size_t i = 0; i < noise.size(); i += stride) {
    const std::size_t count = std::min(stride, noise.size() - i);
    for (std::size_t p = 0; p < column.size(); ++p) column[p] = powers[p][i + count / 2];
    const auto median = column.begin() + (std::ssize(column) - 1) / 2;
    std::ranges::nth_element(column, median);
    std::fill_n(&noise[i], count, *median);
  }
  triangle_means(noise, stride / 2);
  return noise;
}

void AlongSlopes::weigh(double tolerance) {
  const std::size_t reach = in_samples(likeness_window);
  std::vector<float> allowed(rows_.columns());
  multiply(rows_[centre_], rows_[centre_], allowed);
  triangle_means(allowed, reach);
  add_scaled(noise_power(), static_cast<float>(tolerance), allowed, allowed);
  for (float& power : allowed) power = 1 / (power + least_power);

  weights_ = {rows_.rows(), rows_.columns()};
  std::vector<float> total(allowed.size());
  for (std::size_t k = 0; k < rows_.rows(); ++k) {
    const std::span<float> weights = weights_[k];
    const std::span<const float> row = rows_[k];
    power_of_difference(row, rows_[centre_], reach, weights);
    const bool is_centre = k == centre_;
    for (std::size_t i = 0; i < weights.size(); ++i) {
      const float room = (other_event - weights[i] * allowed[i]) / (other_event - same_event);
      const float root = std::min(std::max(room, 0.0F), 1.0F);
      weights[i] = row[i] != 0 || is_centre ? root * root : 0;  // a mute has no say
    }
    add_scaled(total, 1, weights, total);
  }
  for (float& sum : total) sum = 1 / sum;
  for (std::size_t k = 0; k < rows_.rows(); ++k) multiply(weights_[k], total, weights_[k]);
}

std::vector<float> AlongSlopes::mean() const {
  std::vector<float> sum(rows_.columns());
  std::vector<float> term(sum.size());
  for (std::size_t k = 0; k < rows_.rows(); ++k) {
    multiply(rows_[k], weights_[k], term);
    add_scaled(sum, unit_, term, sum);
  }
  Mutes::of(traces_[centre_].samples).apply(sum);
  return sum;
}

}  // namespace gatherflow
