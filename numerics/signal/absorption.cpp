#include "gatherflow/methods/absorption.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <stdexcept>

#include "gatherflow/numerics/vector_kernels.hpp"
#include "gatherflow/parallel.hpp"
#include "numerics/signal/ricker.hpp"
#include "numerics/simd/flush_denormals.hpp"
#include "numerics/support/lru_cache.hpp"
#include "numerics/support/rows.hpp"

namespace gatherflow {
namespace {

// Pulses change ever more slowly as they widen, so the tabulated losses grow geometrically.
// Cubic interpolation between them is good to about 1e-5.
constexpr double knee_loss = 3;
constexpr double knots_per_e_fold = 30;  // more are more exact, and each costs a pulse

double knot_position(double loss) { return knots_per_e_fold * std::log1p(loss / knee_loss); }
double knot_loss(double position) { return knee_loss * std::expm1(position / knots_per_e_fold); }

// The pulse of A, exactly. Its cepstrum is -π/4 at lag 0 and 2/(πk²) at odd lags k, times the loss,
// and a minimum-phase signal follows from its cepstrum by n·h[n] = Σ k·c[k]·h[n-k].
std::vector<double> absorption_pulse(double loss, std::size_t length) {
  constexpr double huge = 1e100;  // far from overflow
  std::vector<double> weights(length);
  for (std::size_t k = 1; k < length; k += 2) weights[k] = 2 * loss / (std::numbers::pi * k);
  // Reversed, so that the sum is a plain dot product; scaled, since h[0] may underflow.
  std::vector<double> pulse(length);
  pulse.back() = 1;
  double log_scale = -loss * std::numbers::pi / 4;
  for (std::size_t n = 1; n < length; ++n) {
    const auto next = pulse.end() - 1 - n;
    *next = std::transform_reduce(next + 1, pulse.end(), weights.begin() + 1, 0.0) / n;
    if (*next > huge) {
      for (double& value : pulse) value /= huge;
      log_scale += std::log(huge);
    }
  }
  const double factor = std::exp(log_scale);
  for (double& value : pulse) value *= factor;
  std::ranges::reverse(pulse);
  return pulse;
}

// The pulse of A at zero phase, exactly, from lag -lead on.
std::vector<double> zero_phase_pulse(double loss, std::size_t lead, std::size_t length) {
  std::vector<double> pulse(length);
  const double a = std::max(loss / 2, 1e-30);
  const double lost_at_nyquist = -std::expm1(-a * std::numbers::pi);
  for (std::size_t i = 0; i < length; ++i) {
    const double lag = static_cast<double>(i) - static_cast<double>(lead);
    const double factor = (i + lead) % 2 == 0 ? lost_at_nyquist : 2 - lost_at_nyquist;
    pulse[i] = a / std::numbers::pi * factor / (a * a + lag * lag);
  }
  return pulse;
}

// An absorbed wavelet. Lags count from its time zero, and what matters lies in [begin, end).
struct AbsorbedPulse {
  std::vector<float> samples;
  std::ptrdiff_t first = 0;  // the lag of the first sample
  std::ptrdiff_t begin = 0;
  std::ptrdiff_t end = 0;

  std::ptrdiff_t stored_end() const { return first + std::ssize(samples); }
  std::size_t bytes() const { return samples.size() * sizeof(float); }
};

// `length` samples of the absorbed wavelet, from `lead` before the wavelet's first.
std::vector<double> absorb(std::span<const float> wavelet, double loss, std::size_t lead,
                           std::size_t length, bool zero_phase) {
  const std::size_t early = zero_phase ? wavelet.size() : 0;
  const std::vector<double> pulse = zero_phase
                                        ? zero_phase_pulse(loss, early + lead, early + length)
                                        : absorption_pulse(loss, length);
  std::vector<double> sums(length);
  for (std::size_t k = 0; k < wavelet.size(); ++k) {
    for (std::size_t i = k - std::min(k, early); i < length; ++i)
      sums[i] += wavelet[k] * pulse[early + i - k];
  }
  return sums;
}

AbsorbedPulse without_tails(const std::vector<double>& sums, std::ptrdiff_t first,
                            double tail_energy) {
  std::vector<float> samples(sums.begin(), sums.end());
  const double allowed = tail_energy / 2 * energy(samples);
  const auto power = [&](std::ptrdiff_t i) { return sums[i] * sums[i]; };
  std::ptrdiff_t begin = 0;
  std::ptrdiff_t end = std::ssize(sums);
  for (double cut = 0; end > 1 && (cut += power(end - 1)) <= allowed;) --end;
  for (double cut = 0; begin + 1 < end && (cut += power(begin)) <= allowed;) ++begin;
  return {std::move(samples), first, first + begin, first + end};
}

// Lagrange's weights for four knots at 0, 1, 2 and 3.
std::array<double, 4> knot_weights(double x) {
  return {(1 - x) * (x - 2) * (x - 3) / 6, x * (x - 2) * (x - 3) / 2, x * (1 - x) * (x - 3) / 2,
          x * (x - 1) * (x - 2) / 6};
}

}  // namespace

class AbsorbedWavelet::PulseTable {
 public:
  PulseTable(Wavelet source, std::size_t trace_length, Compensation undone, double tail_energy)
      : wavelet(std::move(source)),
        samples(trace_length),
        undone_(undone),
        tail_energy_(tail_energy) {}

  std::shared_ptr<const AbsorbedPulse> at(std::size_t knot) const {
    return pulses_.get(knot, [&] { return make(knot_loss(static_cast<double>(knot))); });
  }

  const Wavelet wavelet;
  const std::size_t samples;

 private:
  // The tail's length depends on the wavelet's low frequencies, so it is found by doubling.
  AbsorbedPulse make(double loss) const {
    const std::size_t longest = samples + wavelet.zero;
    for (double guess = static_cast<double>(wavelet.samples.size()) + 32 + 16 * loss;; guess *= 2) {
      const auto length = static_cast<std::size_t>(std::min<double>(guess, longest));
      const std::size_t lead = undone_.phase ? length : 0;
      const auto zero = static_cast<std::ptrdiff_t>(wavelet.zero);
      AbsorbedPulse pulse =
          without_tails(absorb(wavelet.samples, loss, lead, lead + length, undone_.phase),
                        -zero - static_cast<std::ptrdiff_t>(lead), tail_energy_);
      if (length < longest && 3 * (pulse.end + zero) >= 2 * static_cast<std::ptrdiff_t>(length))
        continue;
      if (undone_.energy) restore_energy(pulse.samples);
      return pulse;
    }
  }

  void restore_energy(std::span<float> pulse) const {
    constexpr double most_gain = 1e6;  // what is weaker than that is rounding
    const double gain = std::sqrt(energy(wavelet.samples) / energy(pulse));
    scale(pulse, static_cast<float>(std::min(gain, most_gain)), pulse);
  }

  Compensation undone_;
  double tail_energy_;
  LruCache<std::size_t, AbsorbedPulse> pulses_{std::size_t{16} << 20U};
};

Wavelet ricker_wavelet(double peak_hertz, double dt) {
  if (!(peak_hertz > 0 && dt > 0)) {
    throw std::invalid_argument("a Ricker wavelet needs a positive frequency and interval");
  }
  constexpr double periods = 1.5;  // beyond which it is below 1e-8
  const auto half = static_cast<std::size_t>(std::ceil(periods / (peak_hertz * dt)));
  Wavelet wavelet{std::vector<float>(2 * half + 1), half};
  for (std::size_t i = 0; i < wavelet.samples.size(); ++i) {
    wavelet.samples[i] = ricker((static_cast<double>(i) - half) * dt, peak_hertz);
  }
  return wavelet;
}

std::vector<double> absorption_loss(std::span<const QLayer> layers, double start_time, double dt,
                                    std::size_t samples) {
  if (!std::ranges::all_of(layers, [](const QLayer& layer) { return layer.q > 0; })) {
    throw std::invalid_argument("Q must be positive");
  }
  if (!std::ranges::is_sorted(layers, {}, &QLayer::time)) {
    throw std::invalid_argument("the layers of Q must be in order of time");
  }
  std::vector<double> loss(samples);
  if (layers.empty()) return loss;
  std::size_t layer = 0;
  double top = 0;
  double loss_at_top = 0;
  for (std::size_t i = 0; i < samples; ++i) {
    const double time = std::max(0.0, start_time + dt * static_cast<double>(i));
    for (; layer + 1 < layers.size() && layers[layer + 1].time <= time; ++layer) {
      const double bottom = std::max(top, layers[layer + 1].time);
      loss_at_top += (bottom - top) / (dt * layers[layer].q);
      top = bottom;
    }
    loss[i] = loss_at_top + (time - top) / (dt * layers[layer].q);
  }
  return loss;
}

AbsorbedWavelet::AbsorbedWavelet(Wavelet wavelet, std::size_t trace_samples, double tail_energy)
    : AbsorbedWavelet(std::move(wavelet), trace_samples, Compensation{}, tail_energy) {}

AbsorbedWavelet::AbsorbedWavelet(Wavelet wavelet, std::size_t trace_samples, Compensation undone,
                                 double tail_energy) {
  const double total = energy(wavelet.samples);
  if (!(total > 0 && std::isfinite(total))) {
    throw std::invalid_argument("the wavelet must be finite and not all zeros");
  }
  if (trace_samples == 0) throw std::invalid_argument("traces must have samples");
  table_ = std::make_shared<PulseTable>(std::move(wavelet), trace_samples, undone, tail_energy);
}

const Wavelet& AbsorbedWavelet::wavelet() const { return table_->wavelet; }

std::size_t AbsorbedWavelet::trace_samples() const { return table_->samples; }

void AbsorbedWavelet::for_each_column(std::span<const double> loss,
                                      const ColumnVisitor& visit) const {
  if (loss.size() != trace_samples() ||
      !std::ranges::all_of(loss, [](double value) { return value >= 0; })) {
    throw std::invalid_argument("each sample needs a loss that is not negative");
  }
  constexpr double total_loss = 1e9;  // nothing is left long before this
  const FlushDenormals flush;
  std::array<std::shared_ptr<const AbsorbedPulse>, 4> knots;
  std::size_t first_knot = 0;
  std::vector<float> column;
  for (std::size_t j = 0; j < loss.size(); ++j) {
    const double position = knot_position(std::min(loss[j], total_loss));
    const auto wanted = static_cast<std::size_t>(std::max(position - 1, 0.0));
    if (j == 0 || wanted != first_knot) {
      first_knot = wanted;
      for (std::size_t k = 0; k < knots.size(); ++k) knots[k] = table_->at(first_knot + k);
    }
    const AbsorbedPulse& above = *knots[static_cast<std::size_t>(position) - first_knot];
    const AbsorbedPulse& below = *knots[static_cast<std::size_t>(std::ceil(position)) - first_knot];
    const auto row = static_cast<std::ptrdiff_t>(j);
    const std::ptrdiff_t begin = std::max(std::min(above.begin, below.begin), -row);
    const std::ptrdiff_t end = std::min(std::max(above.end, below.end), std::ssize(loss) - row);
    column.assign(end - std::min(begin, end), 0);
    const auto weights = knot_weights(position - static_cast<double>(first_knot));
    for (std::size_t k = 0; k < knots.size(); ++k) {
      const AbsorbedPulse& pulse = *knots[k];
      const std::ptrdiff_t from = std::max(begin, pulse.first);
      const std::ptrdiff_t count = std::min(end, pulse.stored_end()) - from;
      if (count <= 0) continue;
      const auto part = std::span(column).subspan(from - begin, count);
      add_scaled(part, weights[k], std::span(pulse.samples).subspan(from - pulse.first, count),
                 part);
    }
    visit(j, std::min<std::size_t>(row + begin, loss.size() - 1), column);
  }
}

void AbsorbedWavelet::attenuate(std::span<const double> loss, Panel<const float> reflectivity,
                                Panel<float> traces) const {
  if (reflectivity.columns() != trace_samples() || traces.columns() != trace_samples() ||
      traces.rows() != reflectivity.rows()) {
    throw std::invalid_argument("reflectivity and traces must have the planned shape");
  }
  fill_zeros(traces);
  constexpr std::size_t rows_per_block = 32;  // they share the making of each column
  parallel_for_blocks(traces.rows(), rows_per_block, [&](std::size_t begin, std::size_t end) {
    for_each_column(loss, [&](std::size_t j, std::size_t first, std::span<const float> column) {
      for (std::size_t row = begin; row < end; ++row) {
        const auto part = traces[row].subspan(first, column.size());
        if (reflectivity[row][j] != 0) add_scaled(part, reflectivity[row][j], column, part);
      }
    });
  });
}

}  // namespace gatherflow
