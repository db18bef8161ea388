#include "gatherflow/header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/own_headers.hpp"
#include "core/scalars.hpp"
#include "gatherflow/error.hpp"

namespace gatherflow {

double TraceHeader::scaled(Key key) const {
  if (key.scale == Key::Scale::own) return own_value(*this, key);
  return from_stored(raw(key), scalar_of(*this, key.scale));
}

void TraceHeader::set(Key key, double value) {
  if (key.scale == Key::Scale::own) return set_own_value(*this, key, value);
  const double stored = to_stored(value, scalar_of(*this, key.scale));
  if (key.scale == Key::Scale::none) require_fit(key, value, 1);
  if (key.scale == Key::Scale::none || (is_whole(stored) && fits(key, stored))) {
    return set_raw(key, static_cast<std::int32_t>(std::round(stored)));
  }
  TraceHeader changed = *this;
  const FieldValues field{key, {&value, 1}};
  set_scaled({&changed, 1}, {&field, 1},
             {.decimals = std::min(decimals_of(value), usual_decimals)});
  if (key != keys::delrt && changed.start_time() != start_time()) {
    throw DataError(
        fmt::format("{} does not fit the header '{}' under the scalar that delrt = {} needs", value,
                    key.name, get(keys::delrt)));
  }
  *this = changed;
}

void TraceHeader::set_raw(Key key, std::int32_t value) {
  if (key.scale == Key::Scale::own) return set_own_value(*this, key, value);
  auto bits = static_cast<std::uint32_t>(value);
  for (std::size_t i = key.width == Key::Width::i32 ? 4 : 2; i-- > 0; bits >>= 8U) {
    bytes[key.byte - 1U + i] = static_cast<std::uint8_t>(bits);
  }
}

}  // namespace gatherflow
