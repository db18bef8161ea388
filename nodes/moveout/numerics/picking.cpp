#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "gatherflow/methods/moveout.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"

namespace gatherflow::moveout {
namespace {

// Few traces reach a high semblance by chance, but seldom this gain.
constexpr float least_gain = 5;
// Of the strongest peak's power. Below it lie the tails of wavelets in data without noise.
constexpr float least_power = 1e-7F;

struct Peak {
  Pick pick;
  double semblance = 0;
  double strength = 0;
};

// Semblance is as high on a wavelet's flanks as at its centre; the stack's power is not.
float strength_at(const VelocitySpectrum& spectrum, std::size_t row, std::size_t sample) {
  return spectrum.semblance[row][sample] * spectrum.power[row][sample];
}

bool is_summit(const VelocitySpectrum& spectrum, std::size_t row, std::size_t sample) {
  const float here = strength_at(spectrum, row, sample);
  for (std::size_t r = row - 1; r <= row + 1; ++r) {
    for (std::size_t s = sample - 1; s <= sample + 1; ++s) {
      if (strength_at(spectrum, r, s) > here) return false;
    }
  }
  return true;
}

// Every velocity fits about as well where there is little moveout: on a short spread, or so late
// that the record's end cuts the hyperbolas off.
bool is_resolved(const VelocitySpectrum& spectrum, std::size_t row, std::size_t sample) {
  const Matrix<float>& semblance = spectrum.semblance;
  const double time_left = spectrum.options.dt * static_cast<double>(semblance.columns() - sample);
  const float at_ends = std::min(semblance[0][sample], semblance[semblance.rows() - 1][sample]);
  return time_left > 3 * spectrum.options.window && at_ends < 0.7F * semblance[row][sample];
}

// The top of a parabola through three rows.
double refined_velocity(const VelocitySpectrum& spectrum, std::size_t row, std::size_t sample) {
  const double slower = strength_at(spectrum, row - 1, sample);
  const double faster = strength_at(spectrum, row + 1, sample);
  const double bend = 2.0 * strength_at(spectrum, row, sample) - slower - faster;
  const double shift = bend > 0 ? (faster - slower) / (2 * bend) : 0;
  const std::vector<double>& v = spectrum.velocities;
  return v[row] + shift * (v[row + 1] - v[row - 1]) / 2;
}

std::vector<Peak> find_peaks(const VelocitySpectrum& spectrum, const PickOptions& options) {
  const float faintest = least_power * max_abs(spectrum.power.values());
  std::vector<Peak> peaks;
  for (std::size_t row = 1; row + 1 < spectrum.velocities.size(); ++row) {
    const std::span<const float> semblance = spectrum.semblance[row];
    for (std::size_t i = 1; i + 1 < semblance.size(); ++i) {
      if (semblance[i] < options.least_semblance || spectrum.gain[row][i] < least_gain ||
          spectrum.power[row][i] < faintest || !is_summit(spectrum, row, i) ||
          !is_resolved(spectrum, row, i)) {
        continue;
      }
      const Pick pick{spectrum.options.start + spectrum.options.dt * static_cast<double>(i),
                      refined_velocity(spectrum, row, i)};
      if (options.guide.empty() ||
          std::abs(pick.velocity / options.guide[i] - 1) <= options.corridor) {
        peaks.push_back({pick, semblance[i], strength_at(spectrum, row, i)});
      }
    }
  }
  std::ranges::stable_sort(peaks, {}, [](const Peak& peak) { return peak.pick.time; });
  return peaks;
}

// Drops the side lobes and the ridge of each event: weaker peaks close to it in time and velocity.
std::vector<Peak> dominant(const std::vector<Peak>& peaks, double separation) {
  // Of the velocity; wider would merge a multiple with its primary.
  constexpr double same_event = 0.05;
  std::vector<Peak> kept;
  for (const Peak& peak : peaks) {
    const auto outshines = [&](const Peak& other) {
      return other.strength > peak.strength &&
             std::abs(other.pick.time - peak.pick.time) < separation &&
             std::abs(other.pick.velocity / peak.pick.velocity - 1) < same_event;
    };
    if (std::ranges::none_of(peaks, outshines)) kept.push_back(peak);
  }
  return kept;
}

}  // namespace

double interval_velocity_squared(Pick upper, Pick lower) {
  const auto moment = [](Pick pick) { return pick.velocity * pick.velocity * pick.time; };
  return (moment(lower) - moment(upper)) / (lower.time - upper.time);
}

std::vector<Pick> pick_velocities(const VelocitySpectrum& spectrum, const PickOptions& options) {
  if (spectrum.velocities.empty()) return {};
  return pick_velocities(
      spectrum, options,
      IntervalLimits::around(spectrum.velocities.front(), spectrum.velocities.back()));
}

std::vector<Pick> pick_velocities(const VelocitySpectrum& spectrum, const PickOptions& options,
                                  IntervalLimits limits) {
  if (!(options.separation > 0) ||
      (!options.guide.empty() && options.guide.size() != spectrum.semblance.columns())) {
    throw std::invalid_argument("picking needs a positive separation, and a guide for each sample");
  }
  const std::vector<Peak> peaks = dominant(find_peaks(spectrum, options), options.separation);
  if (peaks.empty()) return {};
  const auto may_follow = [&](Pick upper, Pick lower) {
    if (lower.time - upper.time < options.separation) return false;
    const double squared = interval_velocity_squared(upper, lower);
    return squared >= limits.low * limits.low && squared <= limits.high * limits.high;
  };

  // Dynamic programming: the best chain that ends at each peak.
  const std::size_t none = peaks.size();
  std::vector<double> score(peaks.size());
  std::vector<std::size_t> above(peaks.size(), none);
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      if (score[j] > score[i] && may_follow(peaks[j].pick, peaks[i].pick)) {
        score[i] = score[j];
        above[i] = j;
      }
    }
    score[i] += peaks[i].semblance;
  }

  std::vector<Pick> picks;
  for (auto i = static_cast<std::size_t>(std::ranges::max_element(score) - score.begin());
       i != none; i = above[i]) {
    picks.push_back(peaks[i].pick);
  }
  std::ranges::reverse(picks);
  return picks;
}

}  // namespace gatherflow::moveout
