// SEG-Y holds coordinates, elevations and times as integers, each kind under a scalar of its own.
// Many readers take one trace's scalar for the file's, so values are stored for many traces at
// once.
#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "gatherflow/header.hpp"

namespace gatherflow {

inline constexpr int usual_decimals = 3;  ///< kept of a value that has no end of them
inline constexpr int most_decimals = 4;   ///< that the standard allows

Key scalar_key(Key::Scale scale);

bool is_scalar(Key key);
/// 1, -10, -100 and so on, up to `most_decimals`.
int scalar_with(int decimals);

/// A positive scalar multiplies and a negative one divides. Never 0.
int scalar_of(const TraceHeader& header, Key::Scale scale);

inline double to_stored(double value, int scalar) {
  return scalar > 0 ? value / scalar : value * -scalar;
}
inline double from_stored(double stored, int scalar) {
  return scalar > 0 ? stored * scalar : stored / -scalar;
}
/// By way of an integer, which spares a call to the maths library.
inline bool is_whole(double stored) {
  const double size = std::abs(stored) + 1e-4;
  return size < 1e15 && size - static_cast<double>(static_cast<std::int64_t>(size)) < 2e-4;
}

bool fits(Key key, double stored);
/// Throws DataError with the field's range.
void require_fit(Key key, double value, int scalar);

/// Rounds the value into the field under the header's own scalar. One that does not fit is left
/// out.
void set_if_it_fits(TraceHeader& header, Key key, double value);

/// The decimals that hold a value, up to `most_decimals`.
int decimals_of(double value);
/// The most, up to `decimals`, under which a field holds numbers as large as `value`.
int decimals_that_fit(Key key, double value, int decimals);
/// Those of the finest scalar among the headers.
int decimals_in(std::span<const TraceHeader> headers, Key::Scale scale);

/// Names a scalar that is in use and is no power of ten.
std::optional<std::string> doubt_about_scalars(const TraceHeader& header);

struct FieldValues {
  Key key;
  std::span<const double> values;  ///< one for each header
};

struct Precision {
  /// The least to keep, as far as the values fit. It must not follow from one gather's values, or
  /// gathers would get different scalars.
  int decimals = 0;
  /// The headers' own scalar stays if it can, whatever is lost.
  bool keep_scalar = false;
};

struct Rounding {
  int scalar = 1;
  bool lost_digits = false;
  /// Bytes 181 to 188 held something else than coordinates, and were left under a new scalar.
  bool left_foreign_bytes = false;
};

/// Stores fields of one scale, and gives all the headers one scalar. The other fields that share it
/// keep their values. Throws DataError, naming the trace, if no scalar holds a value.
Rounding set_scaled(std::span<TraceHeader> headers, std::span<const FieldValues> fields,
                    Precision precision);

}  // namespace gatherflow
