#include "interpolate/relocator.hpp"

#include <algorithm>
#include <cmath>

namespace gatherflow::interpolation {
namespace {

// Headers are rounded, and offsets are often nominal or measured along a feathered cable.
constexpr double rounding = 1.5;
constexpr double offset_slack = 0.02;

double along(std::complex<double> vector, std::complex<double> direction) {
  return (vector * std::conj(direction)).real();
}

// A few traces with broken headers do not break a relation.
template <class Test>
bool holds_for_most(std::span<const TraceHeader> headers, Test test) {
  return 10 * static_cast<std::size_t>(std::ranges::count_if(headers, test)) >= 9 * headers.size();
}

}  // namespace

Relocator::Ends Relocator::ends_of(const TraceHeader& header) {
  return {{header.get(keys::sx), header.get(keys::sy)},
          {header.get(keys::gx), header.get(keys::gy)}};
}

Relocator::Relocator(std::vector<Key> axes, std::span<const TraceHeader> examples)
    : axes_(std::move(axes)) {
  const auto is_placed = [](const TraceHeader& header) {
    const Ends ends = ends_of(header);
    return ends.source != 0.0 || ends.receiver != 0.0;
  };
  if (std::ranges::none_of(examples, is_placed)) return;

  offset_follows_ = holds_for_most(examples, [](const TraceHeader& header) {
    const double distance = std::abs(ends_of(header).span());
    return std::abs(std::abs(header.get(keys::offset)) - distance) <=
           rounding + offset_slack * distance;
  });
  midpoint_follows_ = holds_for_most(examples, [](const TraceHeader& header) {
    const Place stated(header.get(keys::cdpx), header.get(keys::cdpy));
    return std::abs(stated - ends_of(header).midpoint()) <= rounding;
  });

  Place forward = 0;
  for (const TraceHeader& header : examples) {
    forward += ends_of(header).span() * header.get(keys::offset);
  }
  const auto agrees = [&](const TraceHeader& header) {
    return along(ends_of(header).span(), forward) * header.get(keys::offset) >= 0;
  };
  if (forward != 0.0 && std::ranges::all_of(examples, agrees)) {
    forward_ = forward / std::abs(forward);
  }

  const auto is_fixed = [&](Place Ends::*end) {
    const Place typical = ends_of(examples[examples.size() / 2]).*end;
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

void Relocator::follow_midpoint(Ends& ends, const TraceHeader& moved) const {
  const Place shift(is_axis(keys::cdpx) ? moved.get(keys::cdpx) - ends.midpoint().real() : 0,
                    is_axis(keys::cdpy) ? moved.get(keys::cdpy) - ends.midpoint().imag() : 0);
  ends.source += shift;
  ends.receiver += shift;
}

void Relocator::follow_offset(Ends& ends, double old_offset, double new_offset) const {
  const double old_length = signed_offset(ends, old_offset);
  const Place direction = old_length != 0 ? ends.span() / old_length : forward_.value_or(1.0);
  const Place growth = direction * new_offset - ends.span();
  double share = source_share_;
  if (is_axis(keys::sx) || is_axis(keys::sy)) share = 0;
  if (is_axis(keys::gx) || is_axis(keys::gy)) share = 1;
  ends.source -= share * growth;
  ends.receiver += (1 - share) * growth;
}

void Relocator::move(TraceHeader& header, std::span<const double> position) const {
  const TraceHeader before = header;
  for (std::size_t a = 0; a < axes_.size(); ++a) header.set(axes_[a], position[a]);
  if (header == before) return;

  Ends ends = ends_of(header);
  const double old_offset = before.get(keys::offset);
  if (offset_follows_ && is_axis(keys::offset)) {
    // The ends that are axes have moved already; the others keep the old azimuth.
    const Ends old = ends_of(before);
    if (ends.receiver == old.receiver) {
      ends.receiver = ends.source + old.span();
    } else if (ends.source == old.source) {
      ends.source = ends.receiver - old.span();
    }
    follow_offset(ends, old_offset, header.get(keys::offset));
  }
  if (midpoint_follows_) follow_midpoint(ends, header);

  const auto derive = [&](Key key, double value) {
    if (!is_axis(key)) header.set(key, value);
  };
  derive(keys::sx, ends.source.real());
  derive(keys::sy, ends.source.imag());
  derive(keys::gx, ends.receiver.real());
  derive(keys::gy, ends.receiver.imag());
  ends = ends_of(header);
  const Ends old = ends_of(before);
  if (ends.source == old.source && ends.receiver == old.receiver) return;
  if (offset_follows_) derive(keys::offset, signed_offset(ends, old_offset));
  if (midpoint_follows_) {
    derive(keys::cdpx, ends.midpoint().real());
    derive(keys::cdpy, ends.midpoint().imag());
  }
}

}  // namespace gatherflow::interpolation
