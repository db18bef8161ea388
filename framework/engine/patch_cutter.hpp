// Cuts a section or a volume into patches that overlap by half.
//
// Each trace finds its own patches among its neighbours, from its own number. Where the numbers
// take regular steps, neighbours find the same ones, and share the work on them. Elsewhere the
// result is as sound, but takes longer.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "engine/lattice.hpp"
#include "gatherflow/neighbours.hpp"

namespace gatherflow::engine {

/// A member of a Lattice.
struct HeldTrace {
  std::shared_ptr<const std::vector<Gather>> inputs;
  std::size_t trace = 0;
  bool is_live = true;

  const TraceHeader& header() const { return inputs->front().header(trace); }
};

class PatchCutter {
 public:
  /// So many traces may be missing within a patch.
  static constexpr std::size_t widest_hole = 4;

  using Traces = std::function<const HeldTrace&(std::uint64_t member)>;

  PatchCutter(PatchSizes sizes, Traces traces) : sizes_(sizes), traces_(std::move(traces)) {}

  /// For live members in rising order. `around` is what the lattice has for this one.
  std::vector<PatchShare> patches_of(std::uint64_t member,
                                     std::span<const Lattice::Neighbour> around);

 private:
  using Cell = std::array<int, 2>;
  struct Numbering {
    Key key;
    double step;
  };
  struct Placed {
    std::uint64_t member;
    Cell cell;

    bool operator<(const Placed& other) const {
      return std::tie(member, cell) < std::tie(other.member, other.cell);
    }
  };

  std::optional<Numbering> numbering_along(std::span<const Lattice::Neighbour> around) const;
  /// Fills `placed_`, and gives the member's own place in the whole section or volume.
  std::array<std::int64_t, 2> place(std::uint64_t member,
                                    std::span<const Lattice::Neighbour> around);
  std::vector<Placed> within(Cell corner, Cell size) const;
  PatchShare share_of(std::uint64_t member, const std::vector<Placed>& members);

  PatchSizes sizes_;
  Traces traces_;
  std::vector<Placed> placed_;  // the live neighbours, from the member at (0, 0)
  /// By their last member, after which none needs them.
  std::map<std::pair<std::uint64_t, std::vector<Placed>>, std::shared_ptr<const Patch>> open_;
};

}  // namespace gatherflow::engine
