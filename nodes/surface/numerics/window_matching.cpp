#include "surface/numerics/window_matching.hpp"

#include <algorithm>
#include <cmath>

#include "gatherflow/numerics/tapers.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/signal/unit_peak.hpp"
#include "numerics/support/quantile.hpp"
#include "surface/numerics/short_filters.hpp"

namespace gatherflow::surface {
namespace {

// Of the model's energy. It keeps a filter quiet outside the model's band.
constexpr double filter_damping = 1e-5;

std::vector<float> divided(std::span<const float> trace, float unit) {
  std::vector<float> result(trace.size());
  scale(trace, 1 / unit, result);
  return result;
}

// A model with a spike would rule its neighbours' fits, whatever the residual's weights.
double loudest_sound_model(std::span<const WeightedSums> near) {
  constexpr double most_ratio = 4;
  std::vector<double> energies;
  for (const WeightedSums& one : near) energies.push_back(one.sums->model_energy);
  return most_ratio * quantile_of(std::move(energies), 0.7);
}

}  // namespace

WindowMatching::WindowMatching(const MatchingOptions& options) : options_(options) {
  const auto samples = static_cast<double>(options.samples);
  // The first and the last window are flat to the ends.
  const double count = std::max(std::round(2 * samples * options.dt / options.window) - 1, 1.0);
  const double hop = samples / (count + 1);
  for (std::size_t n = 1; static_cast<double>(n) <= count; ++n) {
    Window& window = windows_.emplace_back();
    for (std::size_t t = 0; t < options.samples; ++t) {
      const double place = std::clamp(static_cast<double>(t) / hop, 1.0, count);
      window.shares.push_back(
          static_cast<float>(cosine_taper(1 - std::abs(place - static_cast<double>(n)))));
    }
    window.range = nonzero_range(window.shares);
  }
}

// From what the trace's own best filter leaves, so that they need no neighbour.
void WindowMatching::weigh_robustly(std::span<const float> data, std::span<const float> model,
                                    std::span<float> weights) const {
  constexpr int rounds = 2;
  std::vector<float> residual(data.size());
  std::vector<float> robust(data.size(), 1);
  for (int round = 0; round < rounds; ++round) {
    multiply(robust, weights, robust);
    MatchingSums own(options_.taps);
    own.add(model, data, robust, nonzero_range(data));
    const std::vector<double> filter = own.solve(filter_damping * own.model_energy(), 0);
    apply_filter(std::vector<float>(filter.begin(), filter.end()), model, residual);
    add_scaled(data, -1, residual, residual);
    robust_weights(residual, options_.dt, robust);
    if (max_abs(robust) == 0) return;  // the match is exact
  }
  multiply(robust, weights, weights);
}

TraceSums WindowMatching::sums_of(std::span<const float> data, std::span<const float> model) const {
  const float data_unit = unit_for(max_abs(data));
  const float model_unit = unit_for(max_abs(model));
  const std::vector<float> d = divided(data, data_unit);
  const std::vector<float> m = divided(model, model_unit);
  std::vector<float> weights(d.size(), 1);
  Mutes::of(data).without_silences(data).apply(weights);
  if (options_.is_robust) weigh_robustly(d, m, weights);

  TraceSums sums;
  std::vector<float> tapered(d.size());
  for (const Window& window : windows_) {
    multiply(weights, window.shares, tapered);
    MatchingSums& one = sums.windows.emplace_back(options_.taps);
    one.add(m, d, tapered, window.range);
    // Robust weights are 1 / energy, in the data's unit.
    const double unit = options_.is_robust ? data_unit : 1;
    one.rescale(model_unit / unit, data_unit / unit);
    sums.model_energy += one.model_energy();
  }
  return sums;
}

void WindowMatching::match(std::span<const WeightedSums> near, std::span<const float> model,
                           std::span<float> out) const {
  constexpr double faint = 1e-3;  // of the strongest window, which so lends its damping to others
  std::vector<MatchingSums> totals(windows_.size(), MatchingSums(options_.taps));
  const double loudest = options_.is_robust ? loudest_sound_model(near) : HUGE_VAL;
  double strongest = 0;
  for (std::size_t n = 0; n < totals.size(); ++n) {
    for (const auto& [sums, weight] : near)
      totals[n].add(sums->windows[n],
                    sums->model_energy > loudest ? weight * loudest / sums->model_energy : weight);
    strongest = std::max(strongest, totals[n].model_energy());
  }
  const float unit = unit_for(max_abs(model));
  const std::vector<float> m = divided(model, unit);
  std::vector<float> filter(options_.taps);
  std::vector<float> shaped(out.size());
  std::ranges::fill(out, 0.0F);
  for (std::size_t n = 0; n < totals.size(); ++n) {
    const double damping = filter_damping * (totals[n].model_energy() + faint * strongest);
    std::ranges::transform(totals[n].solve(damping, 0), filter.begin(),
                           [&](double tap) { return static_cast<float>(tap * unit); });
    apply_filter(filter, m, shaped);
    multiply(shaped, windows_[n].shares, shaped);
    add_scaled(out, 1, shaped, out);
  }
}

}  // namespace gatherflow::surface
