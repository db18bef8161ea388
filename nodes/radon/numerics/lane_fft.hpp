#pragma once

#include <complex>
#include <cstddef>
#include <vector>

namespace gatherflow::radon {

/// The plan of a complex FFT that gives each vector lane a transform of its own.
///
/// The solver's transforms are short and come in hundreds. Run side by side they need no shuffles,
/// and since only pointwise work lies between a transform and its inverse, no reordering either.
/// The kernels are `scramble` and `unscramble` in lanes-inl.hpp.
class LaneFft {
 public:
  /// One pass of butterflies whose legs are `stride` rows apart.
  struct Pass {
    std::size_t radix;
    std::size_t stride;
    std::vector<std::complex<float>> twiddles;  ///< [row in the stride][leg - 1]
  };

  /// `size` has no prime factor above 5.
  explicit LaneFft(std::size_t size);

  /// The smallest size that is at least `least` and a multiple of `multiple`, a power of two.
  static std::size_t size_for(std::size_t least, std::size_t multiple);

  std::size_t size() const { return size_; }
  const std::vector<Pass>& passes() const { return passes_; }

  /// Which term of the transform `scramble` leaves in this row.
  std::size_t term_in_row(std::size_t row) const;

 private:
  std::size_t size_;
  std::vector<Pass> passes_;
};

}  // namespace gatherflow::radon
