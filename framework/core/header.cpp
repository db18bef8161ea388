#include "gatherflow/header.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "gatherflow/error.hpp"

namespace gatherflow {
namespace {

struct Limits {
  double lowest;
  double highest;
};

template <class T>
constexpr Limits limits_of{std::numeric_limits<T>::min(), std::numeric_limits<T>::max()};

Limits limits(Key key) {
  if (key.width == Key::Width::i32) return limits_of<std::int32_t>;
  return key.width == Key::Width::i16 ? limits_of<std::int16_t> : limits_of<std::uint16_t>;
}

bool fits(Key key, double stored) {
  const double rounded = std::round(stored);
  return rounded >= limits(key).lowest && rounded <= limits(key).highest;
}

bool is_whole(double stored) { return std::abs(stored - std::round(stored)) < 1e-4; }

Key scalar_key(Key::Scale scale) {
  if (scale == Key::Scale::coordinate) return keys::scalco;
  return scale == Key::Scale::elevation ? keys::scalel : keys::sctrh;
}

// A positive scalar multiplies, a negative one divides, and zero means one.
int scalar_of(const TraceHeader& header, Key::Scale scale) {
  if (scale == Key::Scale::none) return 1;
  const int scalar = header.raw(scalar_key(scale));
  if (scale != Key::Scale::time) return scalar == 0 ? 1 : scalar;
  // Revision 0 leaves the time scalar's bytes unassigned, so only the standard's values count.
  const int size = std::abs(scalar);
  return size == 10 || size == 100 || size == 1000 || size == 10000 ? scalar : 1;
}

double to_stored(double value, int scalar) { return scalar > 0 ? value / scalar : value * -scalar; }

// True if the scalar holds `value` in `key`, and loses nothing of the other fields that share it.
bool suits(const TraceHeader& header, Key key, double value, int scalar) {
  return fits(key, to_stored(value, scalar)) && std::ranges::all_of(Key::all(), [&](Key other) {
           if (other.scale != key.scale || other == key) return true;
           const double stored = to_stored(header.get(other), scalar);
           return fits(other, stored) && is_whole(stored);
         });
}

// The coarsest scalar that holds the value exactly, or else the finest that holds it at all.
int best_scalar(const TraceHeader& header, Key key, double value) {
  const int current = scalar_of(header, key.scale);
  const double stored = to_stored(value, current);
  int best = current;
  for (const int scalar : {1, -10, -100, -1000}) {
    const bool finer = to_stored(1, scalar) > to_stored(1, current);
    if ((!finer && fits(key, stored)) || !suits(header, key, value, scalar)) continue;
    best = scalar;
    if (is_whole(to_stored(value, scalar))) break;
  }
  return best;
}

void store(TraceHeader& header, Key key, double stored) {
  header.set_raw(key, static_cast<std::int32_t>(std::round(stored)));
}

void rescale(TraceHeader& header, Key changing, int scalar) {
  const TraceHeader before = header;
  for (const Key key : Key::all()) {
    if (key.scale == changing.scale && key != changing) {
      store(header, key, to_stored(before.get(key), scalar));
    }
  }
  header.set_raw(scalar_key(changing.scale), scalar);
}

}  // namespace

double TraceHeader::scaled(Key key) const {
  const int scalar = scalar_of(*this, key.scale);
  const double stored = raw(key);
  return scalar > 0 ? stored * scalar : stored / -scalar;
}

void TraceHeader::set(Key key, double value) {
  const int current = scalar_of(*this, key.scale);
  const bool settled = key.scale == Key::Scale::none || (is_whole(to_stored(value, current)) &&
                                                         fits(key, to_stored(value, current)));
  const int scalar = settled ? current : best_scalar(*this, key, value);
  const double stored = to_stored(value, scalar);
  if (!fits(key, stored)) {
    const double unit = to_stored(1, scalar);
    throw DataError(fmt::format("{} does not fit the header '{}', which holds {} to {}", value,
                                key.name, limits(key).lowest / unit, limits(key).highest / unit));
  }
  if (scalar != current) rescale(*this, key, scalar);
  store(*this, key, stored);
}

void TraceHeader::set_raw(Key key, std::int32_t value) {
  auto bits = static_cast<std::uint32_t>(value);
  for (std::size_t i = key.width == Key::Width::i32 ? 4 : 2; i-- > 0; bits >>= 8U) {
    bytes[key.byte - 1U + i] = static_cast<std::uint8_t>(bits);
  }
}

}  // namespace gatherflow
