// A trace made ready for summation, so that a sample between two others costs three loads.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "gatherflow/array.hpp"
#include "numerics/signal/real_filter.hpp"

namespace gatherflow::migrate {

/// Copies of a trace's derivative, each *level* low-passed a little more than the one before.
/// A level has three rows: at sample i + f it is row0[i] + u row1[i] + u² row2[i], u = origin + f.
struct Bank {
  static constexpr std::size_t terms = 3;
  static constexpr float origin = 16;  ///< as the kernel's bits have it; it costs 8 bits of 24
  static constexpr std::size_t margin = 16;  ///< zeros at both ends of a row
  static constexpr std::size_t levels_per_octave = 4;
  static constexpr std::size_t most_levels = 6 * levels_per_octave + 1;

  std::size_t row_length = 0;  ///< with the margins
  std::size_t levels = 0;
  AlignedVector<float> rows;
};

class BankFilters {
 public:
  /// A volume takes the whole derivative, and a line half of it.
  BankFilters(std::size_t samples, bool is_volume);

  /// The levels up to the one for arrivals that lie `shift` samples apart from trace to trace. Its
  /// cutoff is half a cycle in that shift, where the sum begins to alias.
  static std::size_t levels_for(double shift);

  /// Safe on any thread. A bank serves one length of trace.
  void fill(std::span<const float> trace, std::size_t levels, Bank& bank) const;

 private:
  filters::RealFilter derivative_;
  std::vector<std::vector<float>> taps_;  // [level][sample][term]
};

}  // namespace gatherflow::migrate
