#include "core/scalars.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <vector>

#include "core/positions.hpp"
#include "gatherflow/array.hpp"
#include "gatherflow/error.hpp"

namespace gatherflow {
namespace {

constexpr std::array<int, most_decimals + 1> scalar_for_decimals{1, -10, -100, -1000, -10000};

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

bool is_power_of_ten(int scalar) {
  const int size = std::abs(scalar);
  return size == 1 || size == 10 || size == 100 || size == 1000 || size == 10000;
}

// The headers as they will be, with the values that are to be stored.
class Pending {
 public:
  Pending(std::span<const TraceHeader> headers, std::span<const FieldValues> fields)
      : headers_(headers), fields_(fields) {}

  bool sets(Key key) const { return field_of(key) != nullptr; }

  double value(std::size_t trace, Key key) const {
    const FieldValues* field = field_of(key);
    return field != nullptr ? field->values[trace] : headers_[trace].get(key);
  }

  // By a vote of the traces that have anything in those bytes.
  bool has_foreign_bytes() const {
    std::ptrdiff_t votes = 0;
    for (std::size_t i = 0; i < headers_.size(); ++i) {
      const MapPoint centre = bin_centre_of(headers_[i]);
      if (centre == 0.0) continue;
      const Ends next{{value(i, keys::sx), value(i, keys::sy)},
                      {value(i, keys::gx), value(i, keys::gy)}};
      votes += has_bin_centre(headers_[i]) || next.is_near(centre) ? -1 : 1;
    }
    return votes > 0;
  }

 private:
  const FieldValues* field_of(Key key) const {
    const auto found = std::ranges::find(fields_, key, &FieldValues::key);
    return found == fields_.end() ? nullptr : &*found;
  }

  std::span<const TraceHeader> headers_;
  std::span<const FieldValues> fields_;
};

// `values` has a row for each trace and a column for each key.
int choose_scalar(Panel<const double> values, const std::vector<Key>& keys, int decimals, int own,
                  bool own_first) {
  const auto holds_all = [&](int scalar) {
    return std::ranges::all_of(
        values.values(), [&](double value) { return fits(keys[0], to_stored(value, scalar)); });
  };
  if (own_first && holds_all(own)) return own;
  for (; decimals >= 0; --decimals) {
    if (holds_all(scalar_for_decimals.at(decimals))) return scalar_for_decimals.at(decimals);
  }
  const int coarsest = std::max(own, 1);
  for (std::size_t trace = 0; trace < values.rows(); ++trace) {
    try {
      for (std::size_t k = 0; k < keys.size(); ++k)
        require_fit(keys[k], values[trace][k], coarsest);
    } catch (const DataError& error) {
      if (values.rows() == 1) throw;
      throw DataError(fmt::format("trace {} of the gather: {}", trace + 1, error.what()));
    }
  }
  return coarsest;
}

}  // namespace

Key scalar_key(Key::Scale scale) {
  if (scale == Key::Scale::coordinate) return keys::scalco;
  return scale == Key::Scale::elevation ? keys::scalel : keys::sctrh;
}

bool is_scalar(Key key) { return key == keys::scalco || key == keys::scalel || key == keys::sctrh; }

int scalar_with(int decimals) { return scalar_for_decimals.at(decimals); }

int scalar_of(const TraceHeader& header, Key::Scale scale) {
  if (scale == Key::Scale::none || scale == Key::Scale::own) return 1;
  const int scalar = header.raw(scalar_key(scale));
  // Revision 0 leaves the time scalar's bytes unassigned, so only the standard's values count.
  return scalar == 0 || (scale == Key::Scale::time && !is_power_of_ten(scalar)) ? 1 : scalar;
}

bool fits(Key key, double stored) {
  return stored > limits(key).lowest - 0.5 && stored < limits(key).highest + 0.5;
}

void require_fit(Key key, double value, int scalar) {
  if (fits(key, to_stored(value, scalar))) return;
  throw DataError(fmt::format("{} does not fit the header '{}', which holds {} to {}", value,
                              key.name, from_stored(limits(key).lowest, scalar),
                              from_stored(limits(key).highest, scalar)));
}

void set_if_it_fits(TraceHeader& header, Key key, double value) {
  if (key.scale == Key::Scale::own) return header.set(key, value);
  const double stored = to_stored(value, scalar_of(header, key.scale));
  if (fits(key, stored)) header.set_raw(key, static_cast<std::int32_t>(std::round(stored)));
}

int decimals_of(double value) {
  int decimals = 0;
  while (decimals < most_decimals &&
         !is_whole(to_stored(value, scalar_for_decimals.at(decimals)))) {
    ++decimals;
  }
  return decimals;
}

int decimals_that_fit(Key key, double value, int decimals) {
  while (decimals > 0 && !fits(key, to_stored(value, scalar_for_decimals.at(decimals)))) --decimals;
  return decimals;
}

int decimals_in(std::span<const TraceHeader> headers, Key::Scale scale) {
  int finest = 1;
  for (const TraceHeader& header : headers) finest = std::min(finest, scalar_of(header, scale));
  int decimals = 0;
  while (decimals < most_decimals && -finest > std::abs(scalar_for_decimals.at(decimals)))
    ++decimals;
  return decimals;
}

std::optional<std::string> doubt_about_scalars(const TraceHeader& header) {
  for (const Key::Scale scale : {Key::Scale::coordinate, Key::Scale::elevation}) {
    const int scalar = scalar_of(header, scale);
    const auto is_set = [&](Key key) { return key.scale == scale && header.raw(key) != 0; };
    if (is_power_of_ten(scalar) || std::ranges::none_of(Key::all(), is_set)) continue;
    return fmt::format(
        "{0} is {1}, where the standard has a power of ten, and is applied to the {2}; "
        "if it is junk, add a headers node with set = {{ {0} = 1 }}",
        scalar_key(scale).name, scalar,
        scale == Key::Scale::coordinate ? "coordinates" : "elevations");
  }
  return std::nullopt;
}

Rounding set_scaled(std::span<TraceHeader> headers, std::span<const FieldValues> fields,
                    Precision precision) {
  if (headers.empty() || fields.empty()) return {};
  const Key::Scale scale = fields[0].key.scale;
  const Pending pending(headers, fields);
  const bool is_foreign = scale == Key::Scale::coordinate && pending.has_foreign_bytes();
  std::vector<Key> keys;
  for (const Key key : Key::all()) {
    if (key.scale != scale) continue;
    const bool stays = is_foreign && (key == keys::cdpx || key == keys::cdpy) && !pending.sets(key);
    if (!stays) keys.push_back(key);
  }
  Matrix<double> values(headers.size(), keys.size());
  for (std::size_t i = 0; i < headers.size(); ++i) {
    std::ranges::transform(keys, values[i].begin(), [&](Key key) { return pending.value(i, key); });
  }

  Rounding rounding{choose_scalar(values.panel(), keys,
                                  std::max(precision.decimals, decimals_in(headers, scale)),
                                  scalar_of(headers[0], scale), precision.keep_scalar)};
  for (std::size_t i = 0; i < headers.size(); ++i) {
    for (std::size_t k = 0; k < keys.size(); ++k) {
      const double stored = to_stored(values[i][k], rounding.scalar);
      rounding.lost_digits = rounding.lost_digits || !is_whole(stored);
      headers[i].set_raw(keys[k], static_cast<std::int32_t>(std::round(stored)));
    }
    if (scalar_of(headers[i], scale) == rounding.scalar) continue;
    headers[i].set_raw(scalar_key(scale), rounding.scalar);
    rounding.left_foreign_bytes =
        is_foreign && !(pending.sets(keys::cdpx) && pending.sets(keys::cdpy));
  }
  return rounding;
}

}  // namespace gatherflow
