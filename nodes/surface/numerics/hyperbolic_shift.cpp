#include "surface/numerics/hyperbolic_shift.hpp"

#include <algorithm>
#include <cstdint>

#include "gatherflow/numerics/sinc.hpp"
#include "numerics/simd/scratch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "surface/numerics/hyperbolic_shift.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {
namespace {

// `values` holds the slownesses squared, in whole vectors.
void shifted_positions(const surface::HyperbolicShift& shift, const SincInterpolator& sinc,
                       float last, std::span<const float> values, std::int32_t* positions) {
  constexpr float most_stretch = 1.6F;  // more makes frequencies that the wavelet does not have
  constexpr hn::RebindToSigned<Tag> integers;
  for (std::size_t i = 0; i < values.size(); i += lanes) {
    Real time = hn::Iota(tag, 0) + all(shift.first + static_cast<float>(i));
    Real source =
        hn::Sqrt(hn::Abs(hn::MulAdd(all(shift.change), hn::Load(tag, &values[i]), time * time)));
    Real at = source - all(shift.trace_start);
    Real room = hn::Min(hn::Min(at, all(last) - at), all(most_stretch) * time - source);
    Real fixed =
        hn::IfThenElse(room >= hn::Zero(tag), hn::MulAdd(at, all(sinc.one_sample()), all(0.5F)),
                       all(sinc.nowhere()));
    hn::Store(hn::ConvertTo(integers, fixed), integers, positions + i);
  }
}

}  // namespace
}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow {

HWY_EXPORT(shifted_positions);

void surface::add_shifted(std::span<const float> trace, const HyperbolicShift& shift, float weight,
                          std::span<float> out) {
  static const SincInterpolator sinc({}, 7);
  thread_local Scratch<float> float_room;
  thread_local Scratch<std::int32_t> position_room;
  const std::size_t count = std::min(out.size(), shift.slowness_squared.size());
  const std::span<float> values = float_room.room(round_up(count, most_lanes));
  const std::span<std::int32_t> positions = position_room.room(values.size());
  std::ranges::copy(shift.slowness_squared.first(count), values.begin());
  HWY_DYNAMIC_DISPATCH(shifted_positions)
  (shift, sinc, static_cast<float>(trace.size() - 1), values, positions.data());
  sinc.apply(trace, positions.first(count), values.first(count));
  add_scaled(out.first(count), weight, values.first(count), out.first(count));
}

}  // namespace gatherflow
#endif
