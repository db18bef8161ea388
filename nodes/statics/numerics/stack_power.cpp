#include "statics/numerics/stack_power.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <memory>
#include <numbers>
#include <stdexcept>
#include <utility>

#include "gatherflow/numerics/tapers.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "gatherflow/parallel.hpp"
#include "numerics/signal/unit_peak.hpp"
#include "numerics/simd/flush_denormals.hpp"
#include "numerics/simd/scratch.hpp"

namespace gatherflow::statics {
namespace {

struct Round {
  double low_pass = 0;  // in cycles over the longest shift; 0 for none
  double mixing = 0;    // the weight of the next gather in a pilot; 0 only where the fold is low
};

constexpr std::array<Round, 6> first_rounds{
    {{0.35, 1}, {0.5, 1}, {0.7, 1}, {1, 0.5}, {0, 0.5}, {0, 0.5}}};
// The others are plain. Fewer leave delays of about a spread's length; more change little.
constexpr std::size_t rounds = 11;

// The lag at which a cross-spectrum's correlation peaks.
class PeakFinder {
 public:
  PeakFinder(const Band& band, Round round) : step_(band.most() / steps), round_(round) {
    constexpr double widths = 2.5;  // of the low-pass, past which nothing is left
    const double width = round.low_pass > 0 ? round.low_pass * band.size() / band.most() : HUGE_VAL;
    weights_.resize(std::min<double>(widths * width / band_size + 1, band.bands()));
    for (std::size_t bin = 0; bin < bands() * band_size; ++bin)
      weights_[bin / band_size].re[bin % band_size] =
          static_cast<float>(std::exp(-std::pow(bin / width, 2)));
    for (int lag = -steps; lag <= steps; ++lag)
      waves_.push_back(phase_ramp(bands(), -2 * std::numbers::pi * lag * step_ / band.size()));
  }

  std::size_t bands() const { return weights_.size(); }
  const Spectrum& weights() const { return weights_; }

  std::optional<double> peak_of(Spectrum& cross) {
    // While the pilots are poor, the longest shift must be so much better than none.
    constexpr double caution = 0.3;
    std::vector<double> values;
    double largest = 0;
    for (Spectrum& wave : waves_) {
      values.push_back(dot(floats_of(cross), floats_of(wave)));
      largest = std::max(largest, std::abs(values.back()));
    }
    if (largest < 1e-6) return std::nullopt;
    for (int lag = -steps; round_.low_pass > 0 && lag <= steps; ++lag)
      values[lag + steps] -= caution * largest * lag * lag / (steps * steps);
    const auto top = std::ranges::max_element(values);
    auto lag = static_cast<double>(top - values.begin() - steps);
    if (std::abs(lag) < steps) lag += (top[1] - top[-1]) / (2 * (2 * top[0] - top[1] - top[-1]));
    return lag * step_;
  }

 private:
  static constexpr int steps = 20;  // to each side: eight to a cycle of the highest frequency

  double step_;
  Round round_;
  Spectrum weights_;
  std::vector<Spectrum> waves_;
};

// A Midpoint with its stations' numbers.
struct Traces {
  Traces(const Layout& layout, Midpoint midpoint) : spectra(std::move(midpoint.spectra)) {
    for (const Both<Place>& ends : midpoint.ends)
      stations.push_back(
          {layout.stations(0).find(ends[0]).value(), layout.stations(1).find(ends[1]).value()});
  }

  std::size_t bytes() const { return spectra.size() * sizeof(Bins); }
  std::span<const Bins> operator[](std::size_t trace) const {
    const std::size_t bands = spectra.size() / stations.size();
    return std::span(spectra).subspan(trace * bands, bands);
  }

  std::vector<Both<std::size_t>> stations;
  Spectrum spectra;
};

// One pass over the gathers, which gives the stations of one side their new delays. It holds only
// the gathers that wait for a neighbour, and the stations that have traces to come.
class Sweep {
 public:
  Sweep(const Layout& layout, const Band& band, const Both<std::vector<double>>& delays,
        std::size_t side, Round round, std::size_t room)
      : layout_(layout),
        band_(band),
        delays_(delays),
        side_(side),
        round_(round),
        room_(room),
        finder_(band, round),
        found_(delays.at(side)),
        sums_(found_.size()),
        ramps_{std::vector<Spectrum>(delays[0].size()), std::vector<Spectrum>(delays[1].size())} {}

  void add(const std::shared_ptr<const Traces>& traces) {
    throw_if_cancelled();
    const std::size_t gather = first_ + held_.size();
    Spectrum& stack = held_.emplace_back(Held{traces, Spectrum(finder_.bands())}).stack;
    for (std::size_t i = 0; i < traces->stations.size(); ++i) {
      const auto [source, receiver] = traces->stations[i];
      turn_and_stack((*traces)[i], ramp(0, source), ramp(1, receiver), stack);
    }
    const auto fold = static_cast<double>(traces->stations.size());
    crossed_ += energy(floats_of(stack)) - fold;
    pairs_ += fold * (fold - 1);
    bytes_ += traces->bytes();
    if (bytes_ > room_ && gather > next_ + 4) throw std::length_error("too many gathers wait");

    for (; next_ <= gather && layout_.last_needed(next_) <= gather; ++next_) correlate(next_);
    for (; first_ < next_ && layout_.last_user(first_) < next_; ++first_) held_.pop_front();
  }

  const std::vector<double>& found() const { return found_; }
  double likeness() const { return crossed_ / std::max(pairs_, 1.0); }

 private:
  struct Held {
    std::shared_ptr<const Traces> traces;  // until they have been correlated
    Spectrum stack;
  };

  const Spectrum& ramp(std::size_t side, std::size_t station) {
    Spectrum& kept = ramps_.at(side)[station];
    if (kept.empty())
      kept = phase_ramp(finder_.bands(),
                        2 * std::numbers::pi * delays_.at(side)[station] / band_.size());
    return kept;
  }

  Spectrum pilot_of(std::size_t gather) {
    constexpr double fold_enough = 6;
    const double mixing =
        std::max(round_.mixing, 0.5 * (1 - (layout_.fold(gather) - 1) / fold_enough));
    Spectrum pilot = held_[gather - first_].stack;
    if (mixing <= 0) return pilot;
    for (const auto [other, distance] : layout_.near(gather)) {
      add_scaled(floats_of(pilot), static_cast<float>(std::pow(mixing, distance)),
                 floats_of(held_[other - first_].stack), floats_of(pilot));
    }
    return pilot;
  }

  void correlate(std::size_t gather) {
    const Spectrum pilot = pilot_of(gather);
    const std::shared_ptr<const Traces> traces = std::move(held_[gather - first_].traces);
    for (std::size_t i = 0; i < traces->stations.size(); ++i) {
      const Both<std::size_t> stations = traces->stations[i];
      Spectrum& sum = sums_[stations.at(side_)];
      sum.resize(finder_.bands());
      correlate_with_others((*traces)[i], ramp(0, stations[0]), ramp(1, stations[1]), pilot, sum);
    }
    for (const Both<std::size_t>& stations : traces->stations) {
      for (const std::size_t side : {0U, 1U}) {
        if (layout_.stations(side).all()[stations[side]].last_gather == gather)
          close(side, stations[side]);
      }
    }
    bytes_ -= traces->bytes();
  }

  // Its delay is taken out of the sum again, so that the peak is sought around no shift at all.
  void close(std::size_t side, std::size_t station) {
    Spectrum ramp = std::exchange(ramps_.at(side)[station], {});
    if (side != side_ || ramp.empty()) return;
    for (Bins& band : ramp) scale(band.im, -1, band.im);
    Spectrum cross(finder_.bands());
    turn_and_stack(std::exchange(sums_[station], {}), ramp, finder_.weights(), cross);
    found_[station] = finder_.peak_of(cross).value_or(found_[station]);
  }

  const Layout& layout_;
  const Band& band_;
  const Both<std::vector<double>>& delays_;
  std::size_t side_;
  Round round_;
  std::size_t room_;
  PeakFinder finder_;
  std::vector<double> found_;
  std::vector<Spectrum> sums_;
  Both<std::vector<Spectrum>> ramps_;
  std::deque<Held> held_;
  std::size_t first_ = 0;  // of `held_`
  std::size_t next_ = 0;   // to be correlated
  std::size_t bytes_ = 0;
  double crossed_ = 0;
  double pairs_ = 0;
};

}  // namespace

// Frequencies with over 2.5 cycles in the longest shift add little but cycles to skip.
Band::Band(std::size_t window, double most)
    : most_(most),
      fft_(fast_fft_size(std::max<std::size_t>(window + std::lround(2 * most), 2 * band_size))),
      bands_(std::max<std::size_t>(1, std::min(0.35, 2.5 / most) * size() / band_size)) {}

void Band::transform(std::span<const float> samples, std::size_t start, double fraction,
                     std::span<Bins> spectrum) const {
  thread_local Scratch<float> signals;
  thread_local Scratch<Complex> spectra;
  const std::span<float> signal = signals.room(size());
  const std::span<Complex> terms = spectra.room(fft_.bins());
  std::ranges::fill(signal, 0.0F);
  const std::span<float> own = signal.subspan(start, samples.size());
  scale(samples, 1 / unit_for(max_abs(samples)), own);
  // The window's ends stay where they are when the trace moves, and would pull towards no shift.
  const std::size_t taper = std::min<std::size_t>(std::lround(2 * most_), own.size() / 4);
  for (std::size_t i = 0; i < taper; ++i) {
    const auto weight = static_cast<float>(cosine_taper(i + 0.5, taper));
    own[i] *= weight;
    own[own.size() - 1 - i] *= weight;
  }
  fft_.forward(signal.data(), terms.data());
  terms[0] = 0;
  for (std::size_t bin = 0; std::abs(fraction) > 1e-3 && bin < terms.size(); ++bin)
    terms[bin] *= Complex(std::polar(1.0, -2 * std::numbers::pi * fraction * bin / size()));
  double power = 1e-30;
  for (const Complex term : terms.first(bands_ * band_size)) power += std::norm(term);
  const auto gain = static_cast<float>(1 / std::sqrt(power));
  for (std::size_t bin = 0; bin < bands_ * band_size; ++bin) {
    spectrum[bin / band_size].re[bin % band_size] = gain * terms[bin].real();
    spectrum[bin / band_size].im[bin % band_size] = gain * terms[bin].imag();
  }
}

Delays find_delays(const Layout& layout, const Band& band, const Midpoints& midpoints,
                   std::size_t room) {
  constexpr double trend_length = 0.6;  // of the usual offset
  const FlushDenormals flush;
  const bool all_fit = layout.traces() * band.bands() * sizeof(Bins) < room / 2;
  std::vector<std::shared_ptr<const Traces>> kept;
  const auto run = [&](Sweep& sweep) {
    for (const std::shared_ptr<const Traces>& traces : kept) sweep.add(traces);
    if (!kept.empty()) return;
    midpoints([&](Midpoint midpoint) {
      const auto traces = std::make_shared<const Traces>(layout, std::move(midpoint));
      if (all_fit) kept.push_back(traces);
      sweep.add(traces);
    });
  };
  Delays delays;
  for (const std::size_t side : {0U, 1U})
    delays.by_station[side].resize(layout.stations(side).all().size());
  Sweep as_given(layout, band, delays.by_station, 0, Round(), room);
  run(as_given);
  delays.likeness_before = as_given.likeness();
  for (std::size_t number = 0; number < rounds; ++number) {
    const Round round = number < first_rounds.size() ? first_rounds.at(number) : Round();
    for (const std::size_t side : {0U, 1U}) {
      Sweep sweep(layout, band, delays.by_station, side, round, room);
      run(sweep);
      delays.by_station[side] = sweep.found();
      delays.likeness_after = sweep.likeness();

      // Past all distances, a trend is the mean, which no gather can tell.
      const double length =
          round.mixing > 0 ? std::max(trend_length * layout.usual_offset(), 1.0) : 1e15;
      remove_trend(layout.stations(side), length, delays.by_station[side]);
    }
  }
  return delays;
}

}  // namespace gatherflow::statics
