#include "surface/numerics/notches.hpp"

#include <Eigen/QR>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "gatherflow/numerics/tapers.hpp"
#include "numerics/patches/lane_transform.hpp"
#include "numerics/signal/unit_peak.hpp"
#include "numerics/support/quantile.hpp"
#include "numerics/support/rows.hpp"
#include "surface/numerics/late_window.hpp"

namespace gatherflow::surface {
namespace {

// From the first frequency to the last at which the power stands above the floor.
std::vector<double> band_of(std::span<const double> spectrum) {
  constexpr std::size_t lowest = 4;  // hertz
  constexpr double faintest = 3e-4;
  const double floor = std::max(faintest * std::ranges::max(spectrum),
                                4 * quantile_of<double>({spectrum.begin(), spectrum.end()}, 0.1));
  std::vector<double> band;
  for (std::size_t hertz = lowest; hertz < spectrum.size(); ++hertz) {
    if (spectrum[hertz] <= floor) continue;
    while (!band.empty() && band.back() + 1 < static_cast<double>(hertz))
      band.push_back(band.back() + 1);
    band.push_back(static_cast<double>(hertz));
  }
  return band;
}

// None, one or two, rising. Each one more must explain much of what the others leave.
std::vector<std::size_t> best_trials(const Eigen::VectorXd& curve,
                                     std::span<const Eigen::VectorXd> trials, std::size_t most) {
  constexpr double most_left = 0.55;  // by chance, 0.8 or more is left
  std::vector<std::size_t> best;
  double least = most_left * curve.squaredNorm();
  const auto offer = [&](double misfit, std::initializer_list<std::size_t> chosen) {
    if (misfit >= least) return;
    least = misfit;
    best = chosen;
  };
  for (std::size_t a = 0; a < trials.size(); ++a) offer((curve - trials[a]).squaredNorm(), {a});
  if (!best.empty()) least *= most_left;
  for (std::size_t a = 0; a < trials.size() && most > 1; ++a) {
    for (std::size_t b = 0; b <= a; ++b)
      offer((curve - trials[a] - trials[b]).squaredNorm(), {b, a});
  }
  return best;
}

}  // namespace

std::vector<double> vertical_spectrum(const std::optional<Cable>& cable, Panel<const float> traces,
                                      double dt, double velocity) {
  constexpr double least_cosine = 0.6;  // wider angles are poorly resolved
  const float unit = factor_to_unit_peak(max_abs(traces));
  const std::vector<float> window = late_window(traces.columns());
  const auto fill = [&](std::size_t i, std::span<float> out) {
    const double taper =
        cable ? window_weight(cable->cells[i], std::ranges::max(cable->cells) + 1.0, 0.25) : 1;
    scale(traces[i], static_cast<float>(taper) * unit, out.first(window.size()));
    multiply(out.first(window.size()), window, out.first(window.size()));
  };
  std::vector<double> sums(static_cast<std::size_t>(0.5 / dt) + 2);
  std::vector<double> counts(sums.size());
  const auto add = [&](double hertz, double power) {
    sums[std::lround(hertz)] += power;
    ++counts[std::lround(hertz)];
  };
  // At least a bin for each hertz.
  const auto samples = std::max(traces.columns(), static_cast<std::size_t>(1 / dt));
  const PlaneWaves waves(cable.value_or(Cable{1, {0}}), samples, dt, velocity);
  if (cable) {
    const Matrix<float> power = waves.power_of(waves.spectra_of(fill));
    for (std::size_t term = 0; term < power.rows(); ++term) {
      for (std::size_t bin = 0; bin < power.columns(); ++bin) {
        const float square = std::max(waves.vertical_squares()[term][bin], 0.0F);
        const double hertz = std::sqrt(square) * velocity / (2 * std::numbers::pi);
        if (hertz > least_cosine * waves.hertz(bin)) add(hertz, power[term][bin]);
      }
    }
  } else {
    const std::vector<float> power =
        power_by_bin(to_spectra(traces.rows(), waves.fft_size(), waves.bins(), fill));
    for (std::size_t bin = 0; bin < power.size(); ++bin) add(waves.hertz(bin), power[bin]);
  }
  for (std::size_t k = 0; k < sums.size(); ++k) sums[k] /= std::max(counts[k], 1.0);
  const double total = std::reduce(sums.begin(), sums.end());
  for (double& sum : sums) sum = total > 0 ? sum / total : 0;
  return sums;
}

std::vector<double> depths_of_notches(std::span<const double> spectrum, double known,
                                      std::size_t most, double velocity) {
  constexpr Eigen::Index trend_terms = 4;  // of the wavelet's logarithm, in powers of √f
  constexpr double notch_floor = 0.05;     // what leakage and noise leave in a notch
  constexpr double delay_step = 1e-4;      // seconds
  constexpr int delays = 1000;
  const std::vector<double> band = band_of(spectrum);
  const auto size = std::ssize(band);
  if (size < 4 * trend_terms) return {};
  const Eigen::ArrayXd hertz = Eigen::ArrayXd::Map(band.data(), size);
  Eigen::MatrixXd trend(size, trend_terms);
  for (Eigen::Index k = 0; k < trend_terms; ++k) trend.col(k) = (hertz / band.back()).pow(k / 2.0);
  const auto factors = trend.householderQr();
  const auto without_trend = [&](const Eigen::VectorXd& curve) -> Eigen::VectorXd {
    return curve - trend * factors.solve(curve);
  };
  const auto notches_of = [&](double delay) {
    return without_trend(
        (4 * (std::numbers::pi * delay * hertz).sin().square() + notch_floor).log());
  };
  const Eigen::ArrayXd power =
      Eigen::ArrayXd::Map(&spectrum[static_cast<std::size_t>(band.front())], size);
  Eigen::VectorXd left = without_trend((power + 1e-12).log());
  if (known > 0) left -= notches_of(2 * known / velocity);

  const auto first = static_cast<int>(1 / (band.back() * delay_step)) + 1;  // a notch in the band
  std::vector<Eigen::VectorXd> trials;
  for (int i = first; i < delays; ++i) trials.push_back(notches_of(i * delay_step));
  std::vector<double> depths;
  for (const std::size_t trial : best_trials(left, trials, most))
    depths.push_back((first + static_cast<double>(trial)) * delay_step * velocity / 2);
  return depths;
}

}  // namespace gatherflow::surface
