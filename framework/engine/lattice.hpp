// Which members of a stream, traces or gathers, lie next to each other.
//
// Everything follows from the steps between a few consecutive members, so a process that joins the
// stream anywhere finds the same neighbours as one that saw its start.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <tuple>
#include <vector>

namespace gatherflow::engine {

struct Site {
  std::array<double, 2> bin = {};  ///< such as iline and xline; zeros if there is no grid
  double number = 0;               ///< such as cdp; it counts where the bin does not change
  /// Members of different groups are never neighbours, and only group 0 can be a volume.
  std::uint64_t group = 0;
};

/// Members count from 0, in the order in which they are added.
class Lattice {
 public:
  struct Neighbour {
    std::uint64_t member;
    int along;
    int across;
  };

  /// Only a volume has neighbours across its lines. A line goes on over `bridged` missing members.
  Lattice(std::size_t reach, bool may_be_volume, std::size_t bridged = 0)
      : reach_(reach), may_be_volume_(may_be_volume), bridged_(bridged) {}

  void add(const Site& site);
  /// Follows the last `add`.
  void close();
  std::uint64_t size() const { return first_ + members_.size(); }

  /// True if no member to come can have neighbours from before the first.
  bool has_lead() const;
  /// True once no member to come can be a neighbour of this one.
  bool is_surrounded(std::uint64_t member) const;
  /// The member too, and all in rising order.
  void neighbours_of(std::uint64_t member, std::vector<Neighbour>& found) const;

  /// Forgets what neither this member nor a later one needs. Returns the first that is kept.
  std::uint64_t forget_before(std::uint64_t member);

 private:
  using Stride = std::array<double, 3>;  // in the bin's two numbers, or else in `number`

  struct Member {
    Site site;
    bool is_linked = false;  // to the member before
    std::uint64_t line = 0;
    // In a volume, the part of the bin that runs along the line.
    std::optional<std::size_t> axis = {};
  };

  const Member& at(std::uint64_t member) const { return members_[member - first_]; }
  std::optional<Stride> stride_to(std::uint64_t member) const;
  void settle_next();
  void place_in_volume(std::uint64_t member, std::size_t axis);
  std::optional<std::uint64_t> beside(std::uint64_t member, int side) const;
  double line_step(std::uint64_t line, std::size_t axis) const;
  void add_run(std::uint64_t middle, int across, std::vector<Neighbour>& found) const;

  std::uint64_t reach_;
  bool may_be_volume_;
  std::size_t bridged_;
  bool is_closed_ = false;
  bool has_grid_ = false;

  std::deque<Member> members_;
  std::uint64_t first_ = 0;
  std::uint64_t settled_ = 0;  // members whose link to the one before is known
  std::uint64_t lines_ = 0;
  std::uint64_t sure_lines_ = 0;  // less those that joining the stream may have made up
  std::map<std::uint64_t, Site> line_starts_;
  std::map<std::tuple<std::uint64_t, double, double>, std::uint64_t> by_line_and_bin_;
};

}  // namespace gatherflow::engine
