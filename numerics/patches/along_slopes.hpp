// A trace's neighbours, lined up with it along the local slopes, and weighted by how well they
// agree.
//
// The slope at each time is the lag at which neighbouring traces correlate best. A neighbour counts
// in full where it differs from the trace by no more than adjacent traces mostly do, which is the
// noise, and not at all where it differs by much more. So faults and edges stay sharp. These are
// the weights of non-local means (Buades, Coll and Morel, 2005).
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "gatherflow/array.hpp"

namespace gatherflow {

struct NearTrace {
  std::span<const float> samples;
  std::array<int, 2> place = {};  ///< in traces along the line, and in lines across
  double delay = 0;               ///< how many samples later it starts than the trace at (0, 0)
};

class AlongSlopes {
 public:
  /// The traces have one length and come line by line. The one at (0, 0) is the centre. A change
  /// of up to `tolerance`, as a share of the local energy, is passed over like noise.
  AlongSlopes(std::span<const NearTrace> traces, double tolerance);

  /// The weighted mean of the traces. It has the centre's mutes.
  std::vector<float> mean() const;

  /// How many samples further down its own trace a neighbour has the event at the centre's
  /// `sample`.
  float shift(std::size_t trace, std::size_t sample) const;
  /// At each sample they add up to 1.
  std::span<const float> weights(std::size_t trace) const { return weights_[trace]; }

 private:
  /// Two traces that follow each other on an axis through the centre.
  struct Pair {
    std::size_t first = 0;
    std::size_t second = 0;
    std::size_t axis = 0;
  };

  void find_pairs();
  void find_slopes(std::size_t axis);
  void line_up();
  std::vector<float> noise_power() const;
  void weigh(double tolerance);
  std::size_t in_samples(double periods) const;

  std::vector<NearTrace> traces_;
  std::size_t centre_ = 0;
  std::vector<Pair> pairs_;
  double period_ = 0;  // the dominant one, in samples
  float unit_ = 1;     // of `rows_`
  Matrix<float> rows_;
  Matrix<float> slopes_;  // for each axis, in samples a trace
  Matrix<float> weights_;
};

}  // namespace gatherflow
