#include "common/regularize/relocator.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/scalars.hpp"

namespace gatherflow::interpolation {
namespace {

// Headers are rounded, and offsets are often nominal or measured along a feathered cable.
constexpr double rounding = 1.5;
constexpr double offset_slack = 0.02;  // of the offset

// A few traces with broken headers do not break a relation.
template <class Test>
bool holds_for_most(std::span<const TraceHeader> headers, Test test) {
  return 10 * static_cast<std::size_t>(std::ranges::count_if(headers, test)) >= 9 * headers.size();
}

}  // namespace

void Relocator::Whereabouts::set(Key key, double value) {
  if (key == keys::sx) ends.source.real(value);
  if (key == keys::sy) ends.source.imag(value);
  if (key == keys::gx) ends.receiver.real(value);
  if (key == keys::gy) ends.receiver.imag(value);
  if (key == keys::cdpx) centre.real(value);
  if (key == keys::cdpy) centre.imag(value);
}

Relocator::Relocator(std::vector<Key> axes, std::span<const TraceHeader> examples,
                     Panel<const double> positions)
    : axes_(std::move(axes)), trends_(axes_, examples, positions) {
  if (std::ranges::none_of(examples, &Ends::are_set, ends_of)) return;

  offset_follows_ = holds_for_most(examples, [](const TraceHeader& header) {
    const double distance = std::abs(ends_of(header).span());
    return std::abs(std::abs(header.get(keys::offset)) - distance) <=
           rounding + offset_slack * distance;
  });
  midpoint_follows_ = holds_for_most(examples, [](const TraceHeader& header) {
    return std::abs(bin_centre_of(header) - ends_of(header).midpoint()) <= rounding;
  });

  is_slanted_ = std::ranges::any_of(examples, [](const TraceHeader& header) {
    return header.raw(keys::sx) != header.raw(keys::gx) &&
           header.raw(keys::sy) != header.raw(keys::gy);
  });

  const MapPoint forward = forward_of(examples);
  const auto agrees = [&](const TraceHeader& header) {
    return along(ends_of(header).span(), forward) * header.get(keys::offset) >= 0;
  };
  if (forward != 0.0 && std::ranges::all_of(examples, agrees)) {
    forward_ = forward / std::abs(forward);
  }

  const auto is_fixed = [&](MapPoint Ends::*end) {
    const MapPoint typical = ends_of(examples[examples.size() / 2]).*end;
    return holds_for_most(examples, [&](const auto& one) { return ends_of(one).*end == typical; });
  };
  if (is_fixed(&Ends::source) != is_fixed(&Ends::receiver)) {
    source_share_ = is_fixed(&Ends::source) ? 0 : 1;
  }
}

bool Relocator::is_axis(Key key) const { return std::ranges::find(axes_, key) != axes_.end(); }

double Relocator::signed_offset(const Ends& ends, double old_offset) const {
  const double side = forward_ ? along(ends.span(), *forward_) : old_offset;
  return side < 0 ? -std::abs(ends.span()) : std::abs(ends.span());
}

bool Relocator::has_coordinate_axis() const {
  return std::ranges::count(axes_, Key::Scale::coordinate, &Key::scale) > 0;
}

void Relocator::follow_centre(Whereabouts& now) const {
  const MapPoint gap = now.centre - now.ends.midpoint();
  const MapPoint shift(is_axis(keys::cdpx) ? gap.real() : 0, is_axis(keys::cdpy) ? gap.imag() : 0);
  now.ends = {now.ends.source + shift, now.ends.receiver + shift};
}

void Relocator::follow_offset(Ends& ends, const Ends& old, double old_offset,
                              double new_offset) const {
  // The ends that are axes have moved already; the others keep the old azimuth.
  if (ends.receiver == old.receiver) {
    ends.receiver = ends.source + old.span();
  } else if (ends.source == old.source) {
    ends.source = ends.receiver - old.span();
  }
  const double old_length = signed_offset(ends, old_offset);
  const MapPoint direction = old_length != 0 ? ends.span() / old_length : forward_.value_or(1.0);
  const MapPoint growth = direction * new_offset - ends.span();
  double share = source_share_;
  if (is_axis(keys::sx) || is_axis(keys::sy)) share = 0;
  if (is_axis(keys::gx) || is_axis(keys::gy)) share = 1;
  ends.source -= share * growth;
  ends.receiver += (1 - share) * growth;
}

// Where the offset is an axis, the ends have followed it already, and more exactly.
void Relocator::follow_trends(TraceHeader& header, Whereabouts& now,
                              std::span<const double> to) const {
  const bool ends_are_placed = offset_follows_ && is_axis(keys::offset);
  if (source_share_ == 0.5 && !has_coordinate_axis() && now.ends.are_set()) {
    const auto& [x, y] = trends_.midpoint;
    const MapPoint shift(x ? (*x)(to)-now.ends.midpoint().real() : 0,
                         y ? (*y)(to)-now.ends.midpoint().imag() : 0);
    now.ends = {now.ends.source + shift, now.ends.receiver + shift};
  }
  for (const auto& [key, trend] : trends_.headers) {
    if (key.scale != Key::Scale::coordinate) {
      set_if_it_fits(header, key, trend(to));
    } else if (!ends_are_placed || key == keys::cdpx || key == keys::cdpy) {
      now.set(key, trend(to));
    }
  }
}

Relocator::Whereabouts Relocator::move_one(TraceHeader& header, const Whereabouts& old,
                                           std::span<const double> from,
                                           std::span<const double> to) const {
  if (std::ranges::equal(from, to, [](double a, double b) { return std::abs(a - b) < 1e-6; }))
    return old;
  const double old_offset = header.get(keys::offset);
  Whereabouts now = old;
  const auto place_on_axes = [&] {
    for (std::size_t a = 0; a < axes_.size(); ++a) {
      axes_[a].scale == Key::Scale::coordinate ? now.set(axes_[a], to[a])
                                               : header.set(axes_[a], to[a]);
    }
  };
  place_on_axes();
  if (const auto axis = std::ranges::find(axes_, keys::offset);
      axis != axes_.end() && offset_follows_) {
    follow_offset(now.ends, old.ends, old_offset, to[axis - axes_.begin()]);
  }
  if (midpoint_follows_) follow_centre(now);
  follow_trends(header, now, to);
  if (now.ends != old.ends) {
    if (offset_follows_) header.set(keys::offset, signed_offset(now.ends, old_offset));
    if (midpoint_follows_) now.centre = now.ends.midpoint();
  }
  place_on_axes();
  return now;
}

int Relocator::decimals_for(std::span<const Axis> grid) const {
  constexpr int centimetres = 2;
  int decimals = 0;
  for (const Axis& axis : grid) {
    const bool moves_ends = axis.key == keys::offset && offset_follows_;
    if (!moves_ends && axis.key.scale != Key::Scale::coordinate) continue;
    // A midpoint moves half as far as an end, and each end half as far as the offset.
    const bool is_centre = axis.key == keys::cdpx || axis.key == keys::cdpy;
    const bool is_halved =
        (midpoint_follows_ && !is_centre) || (moves_ends && source_share_ == 0.5);
    const double share = is_halved ? 0.5 : 1;
    decimals = std::max({decimals, decimals_of(share * axis.first), decimals_of(share * axis.step),
                         moves_ends && is_slanted_ ? centimetres : 0});
  }
  return std::min(decimals, usual_decimals);
}

void Relocator::move(std::span<TraceHeader> headers, Panel<const double> from,
                     Panel<const double> to, int decimals) const {
  constexpr std::array coordinate_keys{keys::sx, keys::sy,   keys::gx,
                                       keys::gy, keys::cdpx, keys::cdpy};
  Matrix<double> values(coordinate_keys.size(), headers.size());
  bool centres_move = is_axis(keys::cdpx) || is_axis(keys::cdpy);
  bool any_moves = has_coordinate_axis() || decimals > 0;
  for (std::size_t i = 0; i < headers.size(); ++i) {
    const Whereabouts old{ends_of(headers[i]), bin_centre_of(headers[i])};
    const Whereabouts now = move_one(headers[i], old, from[i], to[i]);
    centres_move = centres_move || now.centre != old.centre;
    any_moves = any_moves || now != old;
    const std::array points{now.ends.source, now.ends.receiver, now.centre};
    for (std::size_t k = 0; k < points.size(); ++k) {
      values[2 * k][i] = points[k].real();
      values[2 * k + 1][i] = points[k].imag();
    }
  }
  if (!any_moves) return;
  std::vector<FieldValues> fields;
  for (std::size_t k = 0; k < (centres_move ? 6 : 4); ++k)
    fields.push_back({coordinate_keys[k], values[k]});
  set_scaled(headers, fields, {.decimals = decimals});
}

void Relocator::complete(TraceHeader& header, std::span<const double> position) const {
  for (const auto& [key, trend] : trends_.headers) {
    if (header.get(key) == 0) set_if_it_fits(header, key, trend(position));
  }
}

}  // namespace gatherflow::interpolation
