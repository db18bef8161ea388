// The short-time spectra of whole gathers: those that the windows read, and those that they add to.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "gatherflow/parallel.hpp"
#include "interpolate/numerics/fourier_kernels.hpp"
#include "interpolate/numerics/rows.hpp"
#include "interpolate/numerics/short_time.hpp"
#include "interpolate/numerics/windows.hpp"

namespace gatherflow::interpolation {

/// The spectra of many traces. They start unset, so that the threads that fill them also share the
/// cost of mapping their memory.
class Spectra {
 public:
  Spectra(std::size_t rows, std::size_t columns)
      : storage_(std::make_unique_for_overwrite<Bins[]>(rows * columns)),  // NOLINT(*-c-arrays)
        panel_(storage_.get(), rows, columns) {}

  std::size_t rows() const { return panel_.rows(); }
  Bins* data() const { return panel_.data(); }
  std::span<Bins> operator[](std::size_t row) const { return panel_[row]; }

  /// Calls `body(begin, end, rows)` in parallel.
  template <class Body>
  void for_blocks(Body body) const {
    parallel_for_blocks(panel_.rows(), rows_per_task, [&](std::size_t begin, std::size_t end) {
      body(begin, end, rows_between(panel_, begin, end));
    });
  }

 private:
  static constexpr std::size_t rows_per_task = 16;

  std::unique_ptr<Bins[]> storage_;  // NOLINT(*-c-arrays)
  Panel<Bins> panel_;
};

/// The windows' predictions at a set of places, summed with their shares.
class Blend {
 public:
  Blend(std::size_t rows, const ShortTimeTransform& transform)
      : transform_(transform), sums_(rows, transform.size()), shares_(rows) {
    sums_.for_blocks([](auto /*begin*/, auto /*end*/, Panel<Bins> block) {
      std::ranges::fill(block.values(), Bins{});
    });
  }

  bool covers(std::size_t row) const { return shares_[row] > 0; }

  void add_shares(const Members& members) {
    for (std::size_t i = 0; i < members.size(); ++i) shares_[members.rows[i]] += members.shares[i];
  }

  /// `values` is [band][member], in units of `amplitude`.
  void add(const Members& members, std::size_t frame, Panel<const Bins> values, float amplitude) {
    for (std::size_t i = 0; values.rows() > 0 && i < members.size(); ++i) {
      accumulate_scaled(&values[0][i], values.columns(), amplitude * members.shares[i],
                        sums_[members.rows[i]].subspan(frame * transform_.bands(), values.rows()));
    }
  }

  void finish(float gain, Panel<float> traces) {
    sums_.for_blocks([&](std::size_t begin, std::size_t end, Panel<Bins> block) {
      for (std::size_t row = begin; row < end; ++row) {
        if (covers(row)) copy_scaled(sums_[row], 1 / shares_[row], sums_[row].data());
      }
      transform_.inverse(block, gain, rows_between(traces, begin, end));
    });
  }

 private:
  const ShortTimeTransform& transform_;
  Spectra sums_;
  std::vector<float> shares_;
};

}  // namespace gatherflow::interpolation
