// What is left of a trace, with its complex trace and the peak of its envelope. A change costs in
// proportion to its length, and to the logarithm of the trace's.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "gatherflow/array.hpp"

namespace gatherflow::decomposition {

class Residual {
 public:
  /// Starts as the trace divided by `unit`.
  Residual(std::span<const float> trace, float unit);

  std::size_t size() const { return size_; }
  /// Zeros lie on either side.
  std::span<const float> samples() const { return {padded_.data() + margin_, size_}; }
  double energy() const { return energy_; }

  std::size_t envelope_peak() const;
  /// The squared envelope.
  float power(std::size_t index) const { return power_[index]; }
  std::complex<float> complex_trace(std::size_t index) const {
    return {samples()[index], quadrature_[index]};
  }

  void subtract(std::size_t first, std::span<const float> values);

 private:
  struct Peak {
    float power = -1;
    std::uint32_t index = 0;
  };

  void refresh(std::size_t begin, std::size_t end);

  std::size_t size_;
  std::vector<float> taps_;  // of the Hilbert transform, at odd lags
  std::size_t margin_;
  AlignedVector<float> padded_;
  AlignedVector<float> quadrature_;
  AlignedVector<float> power_;
  std::vector<Peak> tournament_;  // node n has the children 2n and 2n + 1; leaves are blocks
  double energy_ = 0;
};

}  // namespace gatherflow::decomposition
