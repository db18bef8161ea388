#include "radon/numerics/lane_spectra.hpp"

#include <algorithm>

#include "gatherflow/parallel.hpp"
#include "numerics/scratch.hpp"

namespace gatherflow::radon {
namespace {

// Room to transform a signal in each lane.
struct SignalStrip {
  SignalStrip(const LaneFft& fft, const LaneSpectra& spectra)
      : strip{fft, spectra.block_floats(), scratch_rows(2 * fft.size() + most_lanes / 2)},
        // The padding keeps the signals from falling into the same cache sets.
        signals(strip.scratch + fft.size() * spectra.row_floats(), spectra.lanes(),
                2 * fft.size() + most_lanes) {}

  Strip strip;
  Panel<float> signals;
};

}  // namespace

float* scratch_rows(std::size_t count) {
  thread_local Scratch<float> scratch;
  return scratch.room(count * 2 * vector_lanes()).data();
}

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
LaneSpectra::LaneSpectra(std::size_t signals, std::size_t bins, std::size_t first_cleared)
    : signals_(signals),
      bins_(bins),
      values_(AlignedAllocator<float>().allocate(blocks() * block_floats())) {
  parallel_for_rows(blocks(), signals / 4 + 1, [&](std::size_t begin, std::size_t end) {
    for (std::size_t block = begin; block < end; ++block) {
      std::fill(row(block, first_cleared), row(block) + block_floats(), 0.0F);
    }
  });
}

LaneSpectra LaneSpectra::of(std::size_t signals, std::size_t size,
                            const std::function<void(std::size_t, std::span<float>)>& fill) {
  LaneSpectra spectra = uninitialized(signals, size / 2);
  const LaneFft& fft = LaneFft::of(size / 2);
  const std::size_t lanes = spectra.lanes();
  parallel_for_rows(spectra.strips(), fft.size(), [&](std::size_t begin, std::size_t end) {
    const SignalStrip work(fft, spectra);
    for (std::size_t first = begin * lanes; first < end * lanes; first += lanes) {
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        std::ranges::fill(work.signals[lane], 0.0F);
        if (first + lane < signals) fill(first + lane, work.signals[lane].first(size));
      }
      signals_to_spectra(work.strip, work.signals, spectra.row(0, first));
    }
  });
  return spectra;
}

void LaneSpectra::to_signals(
    std::size_t size, std::size_t bins,
    const std::function<void(std::size_t, std::span<const float>)>& take) const {
  const LaneFft& fft = LaneFft::of(size / 2);
  parallel_for_rows(strips(), fft.size(), [&](std::size_t begin, std::size_t end) {
    const SignalStrip work(fft, *this);
    for (std::size_t first = begin * lanes_; first < end * lanes_; first += lanes_) {
      spectra_to_signals(work.strip, row(0, first), bins, work.signals);
      for (std::size_t i = first; i < std::min(first + lanes_, signals_); ++i) {
        take(i, work.signals[i - first].first(size));
      }
    }
  });
}

LaneSpectra LaneSpectra::copy() const {
  LaneSpectra twin = uninitialized(signals_, bins_);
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
