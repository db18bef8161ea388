#include "survey/bins.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "common/automatic.hpp"

namespace gatherflow::survey {
namespace {

MapPoint point_of(const std::array<double, 2>& pair) { return {pair[0], pair[1]}; }

// The mean step between a shot's receivers, of the steps that are like the shortest usual ones.
double receiver_spacing(std::span<const Ends> traces) {
  std::vector<double> steps;
  for (std::size_t i = 1; i < traces.size(); ++i) {
    if (traces[i].source == traces[i - 1].source && traces[i].receiver != traces[i - 1].receiver)
      steps.push_back(std::abs(traces[i].receiver - traces[i - 1].receiver));
  }
  if (steps.empty())
    throw DataError("no shot has two receivers, to tell the size of a bin by; give bin");
  std::ranges::sort(steps);
  const double usual = steps[steps.size() / 20];
  double sum = 0;
  double count = 0;
  for (const double step : steps) {
    if (step < 0.8 * usual || step > 1.5 * usual) continue;
    sum += step;
    ++count;
  }
  return sum / count;
}

}  // namespace

Bins::Bins(Plan& plan, bool are_placed) {
  const Value& bin = plan["bin"];
  if (const Value& grid = plan["grid"]; grid.is_table()) {
    if (bin.is_number() || plan["line"].present())
      plan.refuse("grid", "give either this, or bin for a 2-D line");
    const double from_east = (90 - grid["azimuth"].number()) * std::numbers::pi / 180;
    grid_ = {point_of(grid["origin"].pair()), std::polar(1.0, from_east), grid["size"].pair()};
    if (grid_->size[0] < least_size || std::abs(grid_->size[1]) < least_size)
      plan.refuse("grid", "the first size must be positive, and the second must not be zero");
    return;
  }
  if (bin.is_number()) size_ = bin.number();
  is_line_ = size_ || (says_auto(bin) && are_placed);
  if (!plan["line"].present()) return;
  if (!size_) plan.refuse("line", "it needs the size of a bin; give bin");
  std::vector<Place> corners;
  for (const std::array<double, 2>& corner : plan["line"].pairs())
    corners.push_back(point_of(corner));
  try {
    line_ = {Track(corners)};
    is_line_given_ = true;
  } catch (const std::invalid_argument& error) {
    plan.refuse("line", error.what());
  }
}

void Bins::fit(std::span<const Ends> traces, Notes& notes) {
  if (traces.empty()) throw DataError("there is no trace with coordinates to bin");
  if (!size_) size_ = receiver_spacing(traces) / 2;
  std::vector<Place> midpoints;
  for (const Ends& ends : traces) midpoints.push_back(ends.midpoint());
  line_ = fit_line(midpoints, *size_);
  constexpr double widest_line = 0.05;  // the scatter, as a share of the length
  if (line_->scatter < std::max(4 * *size_, widest_line * line_->track.length())) return;
  notes.warn(
      fmt::format("the midpoints lie {:.0f} from their line, as an rms; if the survey is 3-D, give "
                  "grid in place of bin",
                  line_->scatter));
}

std::span<const Place> Bins::line() const {
  return line_ ? line_->track.corners() : std::span<const Place>();
}

MapPoint Bins::assign(const Ends& ends, TraceHeader& header) const {
  // A midpoint on an edge goes to the later bin, whatever the rounding of its coordinates.
  const auto steps = [](double distance, double size) {
    return std::floor(distance / size + 0.5 + 1e-6);
  };
  if (grid_) {
    const auto [origin, direction, size] = *grid_;
    const MapPoint seen = (ends.midpoint() - origin) * std::conj(direction);
    const MapPoint whole(steps(seen.real(), size[0]), steps(seen.imag(), size[1]));
    header.set(keys::xline, whole.real() + 1);
    header.set(keys::iline, whole.imag() + 1);
    return origin + MapPoint(whole.real() * size[0], whole.imag() * size[1]) * direction;
  }
  const auto& [track, first_centre, scatter] = line_.value();
  const double whole = steps(track.distance_to(ends.midpoint()) - first_centre, size_.value());
  header.set(keys::cdp, whole + 1);
  return track.at(first_centre + whole * size_.value());
}

std::optional<std::string_view> Bins::doubt_about(const Ends& ends,
                                                  const TraceHeader& header) const {
  if (grid_) {
    constexpr int most_bins = 50000;
    const auto [low, high] = std::minmax({header.raw(keys::iline), header.raw(keys::xline)});
    if (low >= 1 && high <= most_bins) return std::nullopt;
    return "some midpoints lie before the grid's origin, or very far beyond; check its origin, its "
           "azimuth and the sign of its second size";
  }
  if (!is_line_given_) return std::nullopt;
  const Track& track = line_.value().track;
  const double distance = std::clamp(track.distance_to(ends.midpoint()), 0.0, track.length());
  if (header.raw(keys::cdp) >= 1 && std::abs(ends.midpoint() - track.at(distance)) < track.length())
    return std::nullopt;
  return "some midpoints lie before the first corner of line, or very far from it";
}

double Bins::side_of(const Ends& ends) const {
  if (!line_) return 1;
  const Track& track = line_->track;
  return along(ends.span(), track.direction_at(track.distance_to(ends.midpoint()))) < 0 ? -1 : 1;
}

}  // namespace gatherflow::survey
