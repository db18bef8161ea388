// A fixed many-to-many map between two arrays, as shuffles of whole vectors. Gather instructions
// would need no plan, but on many processors they are slower than scalar loads.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "gatherflow/numerics/fx_spectra.hpp"

namespace gatherflow::interpolation {

struct Link {
  std::uint32_t from;
  std::uint32_t to;
};

class Routes {
 public:
  /// The links from one vector of the source to one of the target.
  struct Shuffle {
    std::uint32_t from;  ///< the vectors' first elements
    std::uint32_t to;
    /// For each lane of the target: its lane in the source, or -1.
    std::array<std::int8_t, band_size> lanes;
  };

  /// `width` is a vector's lanes. Links that share a pair of vectors should come close together.
  Routes(std::span<const Link> links, std::size_t targets, std::size_t width)
      : starts_((targets + width - 1) / width + 1) {
    std::vector<Shuffle> found;
    found.reserve(links.size());
    const auto within = static_cast<std::uint32_t>(width - 1);
    for (const Link link : links) {
      const auto has_room = [&](const Shuffle& one) {
        return one.from == (link.from & ~within) && one.to == (link.to & ~within) &&
               one.lanes[link.to & within] < 0;
      };
      const auto oldest = found.rbegin() + std::min(found.size(), width);
      const auto recent = std::find_if(found.rbegin(), oldest, has_room);
      if (recent == oldest) {
        found.push_back({link.from & ~within, link.to & ~within, {}});
        found.back().lanes.fill(-1);
        ++starts_[link.to / width];
        found.back().lanes[link.to & within] = static_cast<std::int8_t>(link.from & within);
      } else {
        recent->lanes[link.to & within] = static_cast<std::int8_t>(link.from & within);
      }
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    shuffles_.resize(found.size());
    for (const Shuffle& one : found) shuffles_[--starts_[one.to / width]] = one;
  }

  /// Of the target.
  std::size_t vectors() const { return starts_.size() - 1; }

  /// By target.
  std::span<const Shuffle> all() const { return shuffles_; }
  std::span<const Shuffle> into(std::size_t vector) const {
    return {shuffles_.data() + starts_[vector], shuffles_.data() + starts_[vector + 1]};
  }

 private:
  std::vector<std::uint32_t> starts_;
  std::vector<Shuffle> shuffles_;
};

}  // namespace gatherflow::interpolation
