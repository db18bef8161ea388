#include "gatherflow/in_memory.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <stdexcept>
#include <utility>
#include <vector>

#include "core/own_headers.hpp"
#include "core/scalars.hpp"
#include "gatherflow/error.hpp"

namespace gatherflow {
namespace {

Gather keeping_own_values(Gather gather) {
  OwnValueKeeper::attach_to(gather);
  return gather;
}

// On the bits, and with no early exit, so that the loop is vectorized.
bool are_finite(std::span<const float> samples) {
  constexpr std::uint32_t exponent = 0x7F80'0000;
  constexpr std::uint32_t carry_if_full = 0x0080'0000;
  std::uint32_t carries = 0;
  for (const float sample : samples)
    carries |= (std::bit_cast<std::uint32_t>(sample) & exponent) + carry_if_full;
  return carries >> 31U == 0;
}

void require_finite_samples(Panel<const float> samples) {
  for (std::size_t i = 0; i < samples.rows(); ++i) {
    if (are_finite(samples[i])) continue;
    const auto bad = std::ranges::find_if(samples[i], [](float x) { return !std::isfinite(x); });
    throw DataError(fmt::format(
        "the sample at [{}, {}] is {} in single precision; replace what is not finite, as by 0", i,
        bad - samples[i].begin(), *bad));
  }
}

void set_column_of_one_scalar(std::span<TraceHeader> headers, const FieldValues& field) {
  int decimals = decimals_in(headers, field.key.scale);
  for (const double value : field.values)
    decimals = std::max(decimals, std::min(decimals_of(value), usual_decimals));
  set_scaled(headers, {&field, 1}, {.decimals = decimals});
}

}  // namespace

Gather headers_of(const Gather& gather, std::span<const std::size_t> traces) {
  MutableGather chosen = MutableGather::uninitialized(traces.size(), 0, gather.dt());
  for (std::size_t i = 0; i < traces.size(); ++i) {
    if (traces[i] >= gather.trace_count()) throw std::invalid_argument("there is no such trace");
    chosen.header(i) = gather.header(traces[i]);
  }
  if (gather.attachments() != nullptr) chosen.attach(*gather.attachments());
  return keeping_own_values(std::move(chosen));
}

Gather with_column(const Gather& gather, Key key, std::span<const double> values) {
  if (values.size() != gather.trace_count())
    throw std::invalid_argument("each trace needs one value");
  const OwnHeaderScope scope;
  MutableGather changed = MutableGather::copy_of(gather);
  if (key.scale == Key::Scale::coordinate || key.scale == Key::Scale::elevation) {
    set_column_of_one_scalar(changed.headers(), {key, values});
  } else {
    for (std::size_t i = 0; i < values.size(); ++i) changed.header(i).set(key, values[i]);
  }
  return keeping_own_values(std::move(changed));
}

Gather with_samples(const Gather& gather, Panel<const float> samples, double dt,
                    std::shared_ptr<const void> owner) {
  if (samples.rows() != gather.trace_count())
    throw std::invalid_argument("each trace needs one header");
  require_finite_samples(samples);
  if (owner && gather.attachments() == nullptr) {
    return keeping_own_values(Gather::adopt(
        samples, {gather.headers().begin(), gather.headers().end()}, dt, std::move(owner)));
  }
  MutableGather copy = MutableGather::like(gather, samples.columns(), dt);
  for (std::size_t i = 0; i < samples.rows(); ++i)
    std::ranges::copy(samples[i], copy.trace(i).begin());
  return keeping_own_values(std::move(copy));
}

}  // namespace gatherflow
