#include "numerics/patches/lane_transform.hpp"

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numerics/patches/lane_transform.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/simd/lane_fft-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {
namespace {

using Square = std::array<float, lanes * row_floats>;

// A real signal of 2n samples is taken as n complex ones. With Z their transform, its own is
// X[k] = u Z[k] + (1 − u) conj(Z[n − k]), where u = (1 − i exp(−iπk/n)) / 2.
HWY_INLINE Row own_share(const LaneFft& fft, std::size_t term) {
  Row twist = all(fft.twist()[term]);
  return {hn::MulAdd(all(0.5F), twist.im, all(0.5F)), all(-0.5F) * twist.re};
}

void to_spectra_kernel(const Strip& strip, Panel<const float> signals, std::size_t bins,
                       float* spectra) {
  const LaneFft& fft = strip.fft;
  const std::size_t size = fft.size();
  for (std::size_t time = 0; time < 2 * size; time += lanes) {
    transpose_vectors(signals.data() + time, signals.columns(), strip.scratch + time * lanes,
                      lanes);
  }
  scramble(fft, strip.scratch);
  alignas(array_alignment) Square square{};
  for (std::size_t bin = 0; bin < bins; bin += lanes, spectra += strip.band_stride) {
    for (std::size_t k = bin; k < bin + lanes; ++k) {
      Row own = load(strip.scratch, fft.row_of_term(k));
      Row mirror = conj(load(strip.scratch, fft.row_of_term(k == 0 ? 0 : size - k)));
      store(mul_add(own_share(fft, k), sub(own, mirror), mirror), square.data(), k - bin);
    }
    transpose(square.data(), spectra);
  }
}

void to_signals_kernel(const Strip& strip, const float* spectra, std::size_t bins,
                       std::span<const Complex> response, Panel<float> signals) {
  const LaneFft& fft = strip.fft;
  const std::size_t size = fft.size();
  std::fill_n(strip.scratch, size * row_floats, 0.0F);
  auto add_to_term = [&fft, rows = strip.scratch](std::size_t term, Row part) HWY_ATTR {
    const std::size_t row = fft.row_of_term(term);
    store(scale_add(all(2.0F), part, load(rows, row)), rows, row);
  };
  alignas(array_alignment) Square square{};
  for (std::size_t bin = 0; bin < bins; bin += lanes, spectra += strip.band_stride) {
    transpose(spectra, square.data());
    for (std::size_t k = bin; k < bin + lanes; ++k) {
      Row term = load(square.data(), k - bin);
      if (!response.empty()) term = mul(term, all(response[k]));
      if (k == 0) term.im = hn::Zero(tag);
      Row own = mul_conj(term, own_share(fft, k));
      add_to_term(k, own);
      if (k > 0) add_to_term(size - k, conj(sub(term, own)));
    }
  }
  unscramble(fft, strip.scratch);
  for (std::size_t time = 0; time < 2 * size; time += lanes) {
    transpose_vectors(strip.scratch + time * lanes, lanes, signals.data() + time,
                      signals.columns());
  }
}

void power_kernel(const float* rows, std::size_t count, float* power) {
  Real sum = hn::Zero(tag);
  for (std::size_t row = 0; row < count; ++row) sum += norm(load(rows, row));
  hn::StoreU(sum, tag, power);
}

}  // namespace
}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow {
namespace {

HWY_EXPORT(to_spectra_kernel);
HWY_EXPORT(to_signals_kernel);
HWY_EXPORT(power_kernel);

// Room to transform a signal in each lane.
struct SignalStrip {
  SignalStrip(const LaneFft& fft, const FxSpectra& spectra)
      : strip{fft, spectra.band_floats(), scratch_rows(2 * fft.size() + most_lanes / 2)},
        // The padding keeps the signals from falling into the same cache sets.
        signals(strip.scratch + fft.size() * spectra.row_floats(), spectra.band_width(),
                2 * fft.size() + most_lanes) {}

  Strip strip;
  Panel<float> signals;
};

}  // namespace

FxSpectra to_spectra(std::size_t signals, std::size_t size, std::size_t bins,
                     const std::function<void(std::size_t, std::span<float>)>& fill) {
  FxSpectra spectra = FxSpectra::uninitialized(signals, bins, vector_lanes());
  const LaneFft& fft = LaneFft::of(size / 2);
  const std::size_t lanes = spectra.band_width();
  parallel_for_rows(strip_count(spectra), fft.size(), [&](std::size_t begin, std::size_t end) {
    const SignalStrip work(fft, spectra);
    for (std::size_t first = begin * lanes; first < end * lanes; first += lanes) {
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        std::ranges::fill(work.signals[lane], 0.0F);
        if (first + lane < signals) fill(first + lane, work.signals[lane].first(size));
      }
      HWY_DYNAMIC_DISPATCH(to_spectra_kernel)
      (work.strip, work.signals, bins, spectra.row(0, first));
    }
  });
  return spectra;
}

void to_signals(const FxSpectra& spectra, std::size_t size, std::size_t bins,
                const std::function<void(std::size_t, std::span<const float>)>& take,
                std::span<const Complex> response) {
  const LaneFft& fft = LaneFft::of(size / 2);
  const std::size_t lanes = spectra.band_width();
  parallel_for_rows(strip_count(spectra), fft.size(), [&](std::size_t begin, std::size_t end) {
    const SignalStrip work(fft, spectra);
    for (std::size_t first = begin * lanes; first < end * lanes; first += lanes) {
      HWY_DYNAMIC_DISPATCH(to_signals_kernel)
      (work.strip, spectra.row(0, first), bins, response, work.signals);
      for (std::size_t i = first; i < std::min(first + lanes, spectra.signals()); ++i)
        take(i, work.signals[i - first].first(size));
    }
  });
}

void through_time(const FxSpectra& from, std::span<const Complex> response, std::size_t size,
                  const std::function<void(std::size_t, std::span<float>)>& change, FxSpectra& to) {
  const LaneFft& fft = LaneFft::of(size / 2);
  const std::size_t lanes = from.band_width();
  parallel_for_rows(strip_count(from), 2 * fft.size(), [&](std::size_t begin, std::size_t end) {
    const SignalStrip work(fft, from);
    for (std::size_t first = begin * lanes; first < end * lanes; first += lanes) {
      HWY_DYNAMIC_DISPATCH(to_signals_kernel)
      (work.strip, from.row(0, first), from.bins(), response, work.signals);
      for (std::size_t i = first; i < std::min(first + lanes, from.signals()); ++i)
        change(i, work.signals[i - first].first(size));
      HWY_DYNAMIC_DISPATCH(to_spectra_kernel)
      (work.strip, work.signals, to.bins(), to.row(0, first));
    }
  });
}

FxSpectra take_signals(const FxSpectra& spectra, std::span<const std::size_t> chosen) {
  FxSpectra taken = FxSpectra::uninitialized(chosen.size(), spectra.bins(), spectra.band_width());
  for (std::size_t band = 0; band < spectra.bands(); ++band) {
    for (std::size_t i = 0; i < chosen.size(); ++i)
      std::copy_n(spectra.row(band, chosen[i]), spectra.row_floats(), taken.row(band, i));
  }
  return taken;
}

std::vector<float> power_by_bin(const FxSpectra& spectra) {
  std::vector<float> power(spectra.bins());
  parallel_for_rows(spectra.bands(), spectra.signals() / 4 + 1,
                    [&](std::size_t begin, std::size_t end) {
                      for (std::size_t band = begin; band < end; ++band) {
                        HWY_DYNAMIC_DISPATCH(power_kernel)
                        (spectra.row(band), spectra.signals(), &power[band * spectra.band_width()]);
                      }
                    });
  return power;
}

}  // namespace gatherflow
#endif
