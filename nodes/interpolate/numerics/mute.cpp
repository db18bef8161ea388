#include "interpolate/numerics/mute.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/mute_range.hpp"

namespace gatherflow::interpolation {

Mute::Mute(std::span<const float> trace) {
  // Shorter runs come by chance in data that were stored as integers.
  constexpr std::size_t shortest_zone = 8;
  const auto zeros_from = [&](std::size_t i) {
    while (i < trace.size() && trace[i] == 0) ++i;
    return i;
  };
  const auto zeros_before = [&](std::size_t i) {
    while (i > 0 && trace[i - 1] == 0) --i;
    return i;
  };
  const auto [first, last] = nonzero_range(trace);
  signal_ = {static_cast<double>(first), static_cast<double>(last)};
  for (std::size_t i = first; i < last; i += shortest_zone) {
    if (trace[i] != 0) continue;
    const std::size_t begin = zeros_before(i);
    i = zeros_from(i);
    if (i - begin < shortest_zone) continue;
    inner_.push_back({static_cast<double>(begin), static_cast<double>(i)});
  }
}

Mute::Mute(std::span<const Mute> mutes, const Stencil& neighbours) {
  const auto add = [](Zone part, double weight, Zone& sum) {
    sum = {sum.begin + weight * part.begin, sum.end + weight * part.end};
  };
  for (const auto [index, weight] : neighbours.terms()) add(mutes[index].signal_, weight, signal_);

  for (const Zone zone : mutes[neighbours.terms().front().index].inner_) {
    const auto is_alike = [&](Zone other) {
      return 2 * (std::min(zone.end, other.end) - std::max(zone.begin, other.begin)) >
             std::max(zone.end, other.end) - std::min(zone.begin, other.begin);
    };
    Zone mean;
    const auto joins = [&](Stencil::Term term) {
      const std::vector<Zone>& zones = mutes[term.index].inner_;
      const auto match = std::ranges::find_if(zones, is_alike);
      if (match != zones.end()) add(*match, term.weight, mean);
      return match != zones.end();
    };
    if (std::ranges::all_of(neighbours.terms(), joins)) inner_.push_back(mean);
  }
}

void Mute::apply(std::span<float> trace) const {
  const auto at = [&](double edge) {
    return trace.begin() + std::min(std::lround(edge), std::ssize(trace));
  };
  std::fill(trace.begin(), at(signal_.begin), 0.0F);
  std::fill(at(signal_.end), trace.end(), 0.0F);
  for (const Zone zone : inner_) std::fill(at(zone.begin), at(zone.end), 0.0F);
}

}  // namespace gatherflow::interpolation
