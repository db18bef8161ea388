#include "radon/numerics/lane_spectra.hpp"

#include <algorithm>

#include "gatherflow/parallel.hpp"
#include "numerics/fft.hpp"

namespace gatherflow::radon {
namespace {

constexpr std::size_t signals_a_task = 16;

}  // namespace

void parallel_for_rows(std::size_t count, std::size_t rows_each,
                       const std::function<void(std::size_t, std::size_t)>& body) {
  constexpr std::size_t small_model = 4096;
  constexpr std::size_t rows_a_task = 512;
  if (count * rows_each <= small_model) {
    throw_if_cancelled();
    body(0, count);
  } else {
    parallel_for_blocks(count, (rows_a_task + rows_each - 1) / rows_each, body);
  }
}

// The threads clear the memory between them, since a large array's first touch is slow.
LaneSpectra::LaneSpectra(std::size_t signals, std::size_t bins)
    : signals_(signals), bins_(bins), values_(blocks() * block_floats() / row_floats()) {
  parallel_for_rows(blocks(), signals / 4 + 1, [&](std::size_t begin, std::size_t end) {
    std::fill(values_.rows() + at(begin, 0), values_.rows() + at(end, 0), 0.0F);
  });
}

LaneSpectra LaneSpectra::of(std::size_t signals, std::size_t size, std::size_t bins,
                            const std::function<void(std::size_t, std::span<float>)>& fill) {
  LaneSpectra spectra(signals, bins);
  const RealFft fft(size);
  parallel_for_blocks(signals, signals_a_task, [&](std::size_t begin, std::size_t end) {
    AlignedVector<float> signal(size);
    AlignedVector<Complex> spectrum(fft.bins());
    for (std::size_t i = begin; i < end; ++i) {
      std::ranges::fill(signal, 0.0F);
      fill(i, signal);
      fft.forward(signal.data(), spectrum.data());
      spectrum_to_rows(std::span(spectrum).first(bins), spectra.row(0, i), spectra.block_floats());
    }
  });
  return spectra;
}

void LaneSpectra::to_signals(
    std::size_t size, std::size_t bins,
    const std::function<void(std::size_t, std::span<const float>)>& take) const {
  const RealFft fft(size);
  parallel_for_blocks(signals_, signals_a_task, [&](std::size_t begin, std::size_t end) {
    AlignedVector<float> signal(size);
    AlignedVector<Complex> spectrum(fft.bins());
    for (std::size_t i = begin; i < end; ++i) {
      rows_to_spectrum(row(0, i), block_floats(), std::span(spectrum).first(bins));
      std::ranges::fill(std::span(spectrum).subspan(bins), Complex{});
      fft.inverse(spectrum.data(), signal.data());
      take(i, signal);
    }
  });
}

LaneSpectra LaneSpectra::copy() const {
  LaneSpectra twin(signals_, bins_);
  std::ranges::copy(values(), twin.values().begin());
  return twin;
}

std::vector<float> LaneSpectra::power() const {
  std::vector<float> power(bins_);
  parallel_for_rows(blocks(), signals_ / 4 + 1, [&](std::size_t begin, std::size_t end) {
    for (std::size_t block = begin; block < end; ++block) {
      sum_power(row(block), signals_, &power[block * lanes_]);
    }
  });
  return power;
}

}  // namespace gatherflow::radon
