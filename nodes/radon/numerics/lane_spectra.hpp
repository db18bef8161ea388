#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "radon/numerics/kernels.hpp"

namespace gatherflow::radon {

inline std::size_t round_up(std::size_t count, std::size_t multiple) {
  return (count + multiple - 1) / multiple * multiple;
}

/// `parallel_for_blocks` over items that cost `rows_each` rows of work. A small model stays on one
/// thread, where it fits that core's cache.
void parallel_for_rows(std::size_t count, std::size_t rows_each,
                       const std::function<void(std::size_t, std::size_t)>& body);

/// This thread's working rows, which hold until its next call, and across no parallel loop.
float* scratch_rows(std::size_t count);

/// The spectra of several signals, from 0 Hz, laid out for the kernels: in blocks of as many bins
/// as there are lanes, each with a row for every signal and then rows of zeros up to `most_lanes`.
class LaneSpectra {
 public:
  /// Zeros. `bins` is a multiple of `most_lanes`.
  LaneSpectra(std::size_t signals, std::size_t bins) : LaneSpectra(signals, bins, 0) {}

  /// For a caller that sets every signal's rows.
  static LaneSpectra uninitialized(std::size_t signals, std::size_t bins) {
    return {signals, bins, signals};
  }

  /// `size`-point transforms, below the Nyquist frequency. `fill` writes a signal over zeros.
  static LaneSpectra of(std::size_t signals, std::size_t size,
                        const std::function<void(std::size_t, std::span<float>)>& fill);
  /// Gives `take` each signal, from its first `bins`, at `size` times its true scale.
  void to_signals(std::size_t size, std::size_t bins,
                  const std::function<void(std::size_t, std::span<const float>)>& take) const;

  LaneSpectra copy() const;
  /// Σ |spectrum|² over the signals, for each bin.
  std::vector<float> power() const;

  std::size_t signals() const { return signals_; }
  std::size_t bins() const { return bins_; }
  std::size_t lanes() const { return lanes_; }
  std::size_t blocks() const { return bins_ / lanes_; }
  std::size_t strips() const { return (signals_ + lanes_ - 1) / lanes_; }
  std::size_t row_floats() const { return 2 * lanes_; }
  /// The odd row keeps a signal's blocks from falling into the same cache sets.
  std::size_t block_floats() const { return (round_up(signals_, most_lanes) + 1) * row_floats(); }

  std::span<float> values() { return {values_.get(), blocks() * block_floats()}; }
  std::span<const float> values() const { return {values_.get(), blocks() * block_floats()}; }
  float* row(std::size_t block, std::size_t signal = 0) { return &values()[at(block, signal)]; }
  const float* row(std::size_t block, std::size_t signal = 0) const {
    return &values()[at(block, signal)];
  }

 private:
  struct Release {
    void operator()(float* values) const { AlignedAllocator<float>().deallocate(values, 0); }
  };

  LaneSpectra(std::size_t signals, std::size_t bins, std::size_t first_cleared);

  std::size_t at(std::size_t block, std::size_t signal) const {
    return block * block_floats() + signal * row_floats();
  }

  std::size_t signals_;
  std::size_t bins_;
  std::size_t lanes_ = vector_lanes();
  std::unique_ptr<float, Release> values_;
};

}  // namespace gatherflow::radon
