#pragma once

#include <complex>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "gatherflow/array.hpp"
#include "numerics/simd/lane_fft.hpp"

namespace gatherflow::filters {

/// Multiplies the spectrum of one real trace by a response; quicker than by FFTW.
///
/// A trace padded to 2m samples is taken as z[n] = (x[n] + i x[n + m]) exp(iπn / 2m). Term k of the
/// DFT of z is then the trace's spectrum at (k - 1/4) / m cycles a sample. That DFT is split into
/// one down the rows of z, a vector to a row, and one across the lanes.
class RealFilter {
 public:
  /// `response` takes cycles a sample, from 0 to 0.5. Traces are padded to `least` or more.
  RealFilter(const std::function<double(double)>& response, std::size_t least)
      : RealFilter(response, 0, least) {}
  /// The same with a constant turn of the phase: a factor exp(i `radians`) at positive frequencies.
  RealFilter(const std::function<double(double)>& response, double radians, std::size_t least);

  /// `out` is as long as `trace`, and may be it.
  void apply(std::span<const float> trace, std::span<float> out) const {
    kernel_(plan_, trace, out);
  }

  /// The tables hold rows, in the order in which the kernel meets them.
  struct Plan {
    const LaneFft* down = nullptr;
    const LaneFft* across = nullptr;         ///< serves the widest vectors
    std::vector<std::complex<float>> twist;  ///< of the first lane
    AlignedVector<float> twiddles;           ///< with the rest of the twist
    AlignedVector<float> response;
    AlignedVector<float> quadrature;  ///< the response's imaginary part; empty if it has none
  };
  using Kernel = void (*)(const Plan&, std::span<const float>, std::span<float>);

 private:
  Plan plan_;
  Kernel kernel_;  ///< for the vectors that the tables were laid out for
};

}  // namespace gatherflow::filters
