// Moves trace headers to new positions, with the headers that follow from those positions.
#pragma once

#include <complex>
#include <optional>
#include <span>
#include <vector>

#include "gatherflow/header.hpp"

namespace gatherflow::interpolation {

/// `offset`, `cdpx` and `cdpy` follow from the source and receiver coordinates. Each of these
/// relations that holds in a gather still holds after a move; the others are left alone.
class Relocator {
 public:
  /// `examples` are the headers of the gather's live traces.
  Relocator(std::vector<Key> axes, std::span<const TraceHeader> examples);

  /// `position` has a value for each axis.
  void move(TraceHeader& header, std::span<const double> position) const;

 private:
  /// x + iy.
  using Place = std::complex<double>;
  struct Ends {
    Place source;
    Place receiver;

    Place midpoint() const { return (source + receiver) / 2.0; }
    Place span() const { return receiver - source; }
  };

  static Ends ends_of(const TraceHeader& header);
  bool is_axis(Key key) const;
  double signed_offset(const Ends& ends, double old_offset) const;
  void follow_midpoint(Ends& ends, const TraceHeader& moved) const;
  void follow_offset(Ends& ends, double old_offset, double new_offset) const;

  std::vector<Key> axes_;
  bool offset_follows_ = false;
  bool midpoint_follows_ = false;
  /// The way that positive offsets point, if their sign tells the side.
  std::optional<Place> forward_;
  /// How much of a change in offset the source takes up: 0 in a shot, 1/2 about a midpoint.
  double source_share_ = 0.5;
};

}  // namespace gatherflow::interpolation
