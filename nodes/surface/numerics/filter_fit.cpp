#include "surface/numerics/filter_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "gatherflow/parallel.hpp"
#include "numerics/patches/lane_transform.hpp"
#include "surface/numerics/matching.hpp"
#include "surface/numerics/short_filters.hpp"

namespace gatherflow::surface {
namespace {

constexpr std::size_t probes_a_task = 32;

template <class T>
std::span<T> part_in(SampleRange range, std::span<T> trace) {
  return trace.subspan(range.begin, range.size());
}

}  // namespace

FilterFit::FilterFit(const SpreadSide& side, std::vector<Probe> probes, std::size_t taps)
    : side_(side),
      probes_(std::move(probes)),
      filter_(taps),
      models_(probes_.size(), side.grid().samples),
      primaries_(models_) {}

void FilterFit::refit(const FxSpectra& predictions) {
  // Shares of the model's energy. More at the ends suits a short wavelet, and less a bubble.
  constexpr double damping = 3e-4;
  constexpr double damping_at_the_ends = 0.03;
  constexpr double interval = 0.012;  // seconds between equations; closer ones say the same
  const LineGrid& grid = side_.grid();
  const BounceOperands& operands = side_.operands();
  std::vector<std::size_t> signals;
  for (const Probe& probe : probes_) signals.push_back(probe.signal);
  to_signals(take_signals(predictions, signals), operands.fft_size(), operands.bins(),
             [&](std::size_t i, std::span<const float> padded) {
               multiply(padded.first(grid.samples), operands.undamping(), models_[i]);
             });

  const auto stride = static_cast<std::size_t>(std::max(interval / grid.dt + 0.5, 1.0));
  std::vector<MatchingSums> parts(probes_.size() / probes_a_task + 1, MatchingSums(filter_.size()));
  parallel_for_blocks(probes_.size(), probes_a_task, [&](std::size_t begin, std::size_t end) {
    std::vector<float> weights(grid.samples);
    for (std::size_t i = begin; i < end; ++i) {
      const SampleRange range = probes_[i].range;
      const std::span<const float> left = is_fitted_ ? primaries_[i] : probes_[i].data;
      robust_weights(part_in(range, left), grid.dt, part_in(range, std::span(weights)));
      parts[begin / probes_a_task].add(models_[i], probes_[i].data, weights, range, stride);
    }
  });
  MatchingSums sums(filter_.size());
  for (const MatchingSums& part : parts) sums.add(part);
  const std::vector<double> filter =
      sums.solve(damping * sums.model_energy(), damping_at_the_ends * sums.model_energy());
  filter_.assign(filter.begin(), filter.end());
  is_fitted_ = true;

  parallel_for_blocks(probes_.size(), probes_a_task, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      apply_filter(filter_, models_[i], primaries_[i]);
      add_scaled(probes_[i].data, -1, primaries_[i], primaries_[i]);
    }
  });
}

// `z` is what an advance of one sample multiplies by.
std::complex<double> FilterFit::filter_at(std::complex<double> z) const {
  std::complex<double> sum = 0;
  for (std::size_t i = filter_.size(); i-- > 0;) sum = sum * z + double{filter_[i]};
  return sum / std::pow(z, static_cast<int>(filter_.size() / 2));
}

std::vector<Complex> FilterFit::response() const {
  const BounceOperands& operands = side_.operands();
  std::vector<Complex> response(operands.bins());
  for (std::size_t k = 0; k < response.size(); ++k)
    response[k] = filter_at(std::polar<double>(operands.undamping()[1],
                                               2 * std::numbers::pi * k / operands.fft_size()));
  return response;
}

double FilterFit::misfit() const {
  constexpr std::size_t stride = 8;
  std::vector<float> plain(side_.grid().samples);
  std::vector<float> weights(plain.size());
  double sum = 0;
  double count = 1;
  for (std::size_t i = 0; i < probes_.size(); ++i) {
    const SampleRange range = probes_[i].range;
    multiply(primaries_[i], side_.operands().ungain(), plain);
    robust_weights(part_in(range, std::span(plain)), side_.grid().dt,
                   part_in(range, std::span(weights)));
    for (std::size_t t = range.begin; t < range.end && weights[t] > 0; t += stride, ++count)
      sum -= std::log(weights[t]);
  }
  return sum / count;
}

// By stationary phase, a multiple is −spacing √(i f) / (velocity · wavelet) times the product.
std::vector<Complex> FilterFit::inverse_wavelet() const {
  const LineGrid& grid = side_.grid();
  const BounceOperands& operands = side_.operands();
  const auto size = static_cast<double>(operands.fft_size());
  std::vector<Complex> inverse(operands.bins());
  for (std::size_t k = 1; k < inverse.size(); ++k) {
    const double cycles = static_cast<double>(k) / size;
    const std::complex<double> whole =
        filter_at(std::polar(1.0, 2 * std::numbers::pi * cycles)) * (operands.response()[k] * size);
    inverse[k] = -whole * grid.water_velocity /
                 (grid.spacing * std::sqrt(std::complex(0.0, cycles / grid.dt)));
  }
  return inverse;
}

}  // namespace gatherflow::surface
