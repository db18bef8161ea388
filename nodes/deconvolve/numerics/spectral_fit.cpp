#include "deconvolve/numerics/spectral_fit.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>

#include "deconvolve/numerics/pass_band.hpp"

namespace gatherflow::deconvolution {
namespace {

constexpr int fit_iterations = 150;  // the updates are slow, but run once for a whole stack
// Added to data and model alike, so that bins this far below a window's peak have little say.
constexpr double power_floor = 3e-3;
constexpr double tiny_sum = 1e-100;  // it keeps quotients finite

double omega_of(std::size_t bin, std::size_t bins) {
  return std::numbers::pi * static_cast<double>(bin) / static_cast<double>(bins - 1);
}

// The mean of the weakest eighth of a spectrum, between its peak and `end`.
double weakest_level(std::span<const double> power, std::size_t end) {
  const std::size_t run = std::max<std::size_t>(power.size() / 8, 2);
  const auto peak = static_cast<std::size_t>(std::ranges::max_element(power) - power.begin());
  const std::size_t first = std::min(peak, power.size() - run);
  double least = 1;
  for (std::size_t from = first; from == first || from + run <= end; ++from) {
    const auto part = power.subspan(from, run);
    least = std::min(least, std::reduce(part.begin(), part.end()) / static_cast<double>(run));
  }
  return least;
}

// The likelihood's multiplicative update for one part of the model.
class Correction {
 public:
  void add(double part, double power, double model) {
    seen_ += part * (power + power_floor) / (model * model);
    expected_ += part / model;
  }
  double factor() const { return (seen_ + tiny_sum) / (expected_ + tiny_sum); }

 private:
  double seen_ = 0;
  double expected_ = 0;
};

// Takes from `values` what a term for each row and one for each column explain.
void remove_margins(Matrix<double>& values, const Matrix<double>& weights) {
  const auto centre = [](std::size_t count, auto value, auto weight) {
    double sum = 0;
    double total = tiny_sum;
    for (std::size_t i = 0; i < count; ++i) {
      sum += weight(i) * value(i);
      total += weight(i);
    }
    for (std::size_t i = 0; i < count; ++i) value(i) -= sum / total;
  };
  for (int pass = 0; pass < 4; ++pass) {
    for (std::size_t w = 0; w < values.rows(); ++w) {
      centre(
          values.columns(), [&](std::size_t k) -> double& { return values[w][k]; },
          [&](std::size_t k) { return weights[w][k]; });
    }
    for (std::size_t k = 0; k < values.columns(); ++k) {
      centre(
          values.rows(), [&](std::size_t w) -> double& { return values[w][k]; },
          [&](std::size_t w) { return weights[w][k]; });
    }
  }
}

}  // namespace

SpectralFit::SpectralFit(Matrix<double> power, std::span<const double> loss, bool filtered_noise)
    : power_(std::move(power)),
      signal_(power_.rows(), power_.columns()),
      noise_colour_(power_.columns(), 1) {
  const std::size_t bins = power_.columns();
  const auto windows = static_cast<double>(power_.rows());
  std::vector<double> mean(bins);
  for (std::size_t w = 0; w < power_.rows(); ++w) {
    const double peak = std::ranges::max(power_[w]);
    for (std::size_t k = 0; k < bins; ++k) {
      power_[w][k] /= peak;
      mean[k] += power_[w][k] / windows;
    }
  }
  PassBand band{std::span<const double>(mean)};
  if (!filtered_noise) band.end = bins;
  for (std::size_t k = band.end; k < bins; ++k) {
    noise_colour_[k] = std::min(1.0, mean[k] / (mean[band.end] + tiny_sum));
  }
  // The signal starts as what stands above the noise, and can grow into the rest only slowly.
  std::vector<double> source(bins);
  for (std::size_t w = 0; w < power_.rows(); ++w) {
    const double noise = std::max(weakest_level(power_[w], band.end), power_floor / 3);
    noise_levels_.push_back(0.8 * noise);
    for (std::size_t k = 0; k < bins; ++k) {
      source[k] += std::max(power_[w][k] - noise * noise_colour_[k], power_[w][k] / 100) / windows;
    }
  }
  for (std::size_t w = 0; w < power_.rows(); ++w) {
    for (std::size_t k = 0; k < bins; ++k) {
      signal_[w][k] = source[k] * std::exp(-loss[w] * omega_of(k, bins));
    }
  }
}

double SpectralFit::fitted(std::size_t window, std::size_t bin) const {
  return signal_[window][bin] + noise_levels_[window] * noise_colour_[bin];
}

double SpectralFit::model(std::size_t window, std::size_t bin) const {
  return fitted(window, bin) + power_floor;
}

// The tilt of ln(power/model), where each bin counts by its share of signal.
std::array<double, 2> SpectralFit::excess_loss(std::size_t window) const {
  const std::size_t bins = power_.columns();
  const auto share = [&](std::size_t k) { return signal_[window][k] / model(window, k); };
  double total = tiny_sum;
  double middle = 0;
  for (std::size_t k = PassBand::begin; k < bins; ++k) {
    total += share(k) * share(k);
    middle += share(k) * share(k) * omega_of(k, bins);
  }
  double pull = 0;
  double stiffness = tiny_sum;
  for (std::size_t k = PassBand::begin; k < bins; ++k) {
    const double lever = share(k) * (omega_of(k, bins) - middle / total);
    pull -= lever * std::log((power_[window][k] + power_floor) / model(window, k));
    stiffness += lever * lever;
  }
  return {pull / stiffness, stiffness};
}

void SpectralFit::update_levels() {
  for (std::size_t w = 0; w < power_.rows(); ++w) {
    Correction signal;
    Correction noise;
    for (std::size_t k = PassBand::begin; k < power_.columns(); ++k) {
      signal.add(signal_[w][k], power_[w][k], model(w, k));
      noise.add(noise_colour_[k], power_[w][k], model(w, k));
    }
    for (double& value : signal_[w]) value *= signal.factor();
    noise_levels_[w] *= noise.factor();
  }
}

void SpectralFit::update_source() {
  for (std::size_t k = 0; k < power_.columns(); ++k) {
    Correction source;
    for (std::size_t w = 0; w < power_.rows(); ++w) {
      source.add(signal_[w][k], power_[w][k], model(w, k));
    }
    for (std::size_t w = 0; w < power_.rows(); ++w) signal_[w][k] *= source.factor();
  }
}

// A step of Gauss and Newton in 1/Q, in which the levels and the source move along.
double SpectralFit::update_loss(std::span<const double> delays, double least_step) {
  const std::size_t bins = power_.columns();
  Matrix<double> slopes(power_.rows(), bins);  // of -ln signal by 1/Q
  Matrix<double> weights(power_.rows(), bins);
  for (std::size_t w = 0; w < power_.rows(); ++w) {
    for (std::size_t k = 0; k < bins; ++k) {
      slopes[w][k] = delays[w] * omega_of(k, bins);
      const double share = k < PassBand::begin ? 0 : signal_[w][k] / model(w, k);
      weights[w][k] = share * share + tiny_sum;
    }
  }
  remove_margins(slopes, weights);
  double pull = 0;
  double stiffness = tiny_sum;
  for (std::size_t w = 0; w < power_.rows(); ++w) {
    for (std::size_t k = 0; k < bins; ++k) {
      const double excess = std::min((power_[w][k] + power_floor) / model(w, k) - 1, 1.0);
      pull -= std::sqrt(weights[w][k]) * slopes[w][k] * excess;
      stiffness += weights[w][k] * slopes[w][k] * slopes[w][k];
    }
  }
  const double step = std::max(pull / stiffness, least_step);
  // The limits keep the fit finite on spectra that are nothing like the model.
  std::ranges::transform(signal_.values(), slopes.values(), signal_.values().begin(),
                         [step](double signal, double slope) {
                           return std::min(signal * std::exp(std::min(-step * slope, 50.0)), 1e6);
                         });
  return step;
}

void SpectralFit::fit() {
  for (int iteration = 0; iteration < fit_iterations; ++iteration) {
    update_levels();
    update_source();
  }
}

double SpectralFit::fit_inverse_q(std::span<const double> delays) {
  double inverse_q = 0;
  for (int iteration = 0; iteration < fit_iterations; ++iteration) {
    update_levels();
    update_source();
    inverse_q += update_loss(delays, -inverse_q);
  }
  return inverse_q;
}

// In the second best window: the noise of the first can pass for signal that is absorbed.
double SpectralFit::signal_to_noise(std::size_t bin) const {
  std::vector<double> ratios;
  for (std::size_t w = 0; w < power_.rows(); ++w) {
    ratios.push_back(signal_[w][bin] / (noise_levels_[w] * noise_colour_[bin] + power_floor / 10));
  }
  std::ranges::sort(ratios, std::greater());
  return ratios[std::min<std::size_t>(1, ratios.size() - 1)];
}

bool SpectralFit::has_signal() const {
  for (std::size_t k = 0; k < power_.columns(); ++k) {
    if (signal_to_noise(k) > 1) return true;
  }
  return false;
}

std::vector<double> SpectralFit::first_spectrum(bool continued) const {
  std::vector<double> spectrum(power_.columns());
  for (std::size_t k = 0; k < spectrum.size(); ++k) {
    const double clarity = std::pow(2 * signal_to_noise(k), 4);
    const double guess =
        continued && k > 0 ? spectrum[k - 1] * std::pow(1 - 1.0 / static_cast<double>(k), 4) : 0;
    spectrum[k] = (signal_[0][k] * clarity + guess) / (clarity + 1);
  }
  return spectrum;
}

}  // namespace gatherflow::deconvolution
