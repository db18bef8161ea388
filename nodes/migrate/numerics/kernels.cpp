#include "migrate/numerics/kernels.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "numerics/simd/scratch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "migrate/numerics/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/simd/estimates-inl.hpp"
#include "numerics/simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::migrate::HWY_NAMESPACE {
namespace {

using gatherflow::HWY_NAMESPACE::rough_reciprocal_root;
namespace hn = hwy::HWY_NAMESPACE;
using gatherflow::HWY_NAMESPACE::all;
using gatherflow::HWY_NAMESPACE::lanes;
using gatherflow::HWY_NAMESPACE::Real;
using gatherflow::HWY_NAMESPACE::Row;
using gatherflow::HWY_NAMESPACE::tag;
using gatherflow::HWY_NAMESPACE::Tag;
using gatherflow::HWY_NAMESPACE::zero;

constexpr hn::RebindToSigned<Tag> integers;
constexpr std::size_t parts = block_samples / lanes;  // vectors in a block

// Two vectors at a time, which makes enough sums to hide the latency of an addition.
void parabolas_kernel(const float* samples, std::span<const float> taps, Panel<float> terms) {
  static_assert(Bank::terms == 3);
  for (std::size_t i = 0; i < terms.columns(); i += 2 * lanes) {
    Row constant = zero();
    Row linear = zero();
    Row quadratic = zero();
    const float* near = samples + i;
    for (std::size_t j = 0; j < taps.size(); j += Bank::terms, ++near) {
      // Adding zero keeps GCC from loading each vector again for each term.
      Row values = add({hn::LoadU(tag, near), hn::LoadU(tag, near + lanes)}, zero());
      constant = scale_add(all(taps[j]), values, constant);
      linear = scale_add(all(taps[j + 1]), values, linear);
      quadratic = scale_add(all(taps[j + 2]), values, quadratic);
    }
    store(constant, &terms[0][i], 0);
    store(linear, &terms[1][i], 0);
    store(quadratic, &terms[2][i], 0);
  }
}

HWY_INLINE Real unit_clamp(Real x) { return hn::Min(hn::Max(x, hn::Zero(tag)), all(1.0F)); }
HWY_INLINE Real smooth_step(Real x) { return x * x * hn::NegMulAdd(all(2.0F), x, all(3.0F)); }
HWY_INLINE Real dot(Row a, Row b) { return hn::MulAdd(a.re, b.re, a.im * b.im); }
HWY_INLINE Row all_at(Place place) { return all(std::complex<float>(place)); }

// A step of Newton's method on the reciprocal root makes the root good to the last bits.
HWY_INLINE Real root_of(Real square, Real reciprocal_root) {
  Real root = square * reciprocal_root;
  return root * hn::NegMulAdd(root, all(0.5F) * reciprocal_root, all(1.5F));
}

// The rays from a vector of bins to the two ends of a trace, as seen from above.
struct Rays {
  Row source;
  Row receiver;
  Real weight;    // the trace's share, within the aperture
  Real nearness;  // its share of the bins' fold
};

// All that the kernel needs of the rays.
struct Products {
  Real to_source;
  Real to_receiver;
  Real between;
  Row first_step;  // with the source's ray, and with the receiver's
  Row second_step;
};

HWY_INLINE Products products_of(Row source, Row receiver, const InputTrace& trace) {
  Row first = all_at(trace.steps[0]);
  Row second = all_at(trace.steps[1]);
  return {dot(source, source),
          dot(receiver, receiver),
          dot(source, receiver),
          {dot(source, first), dot(receiver, first)},
          {dot(source, second), dot(receiver, second)}};
}

// At a knot, for each bin.
struct Arrival {
  alignas(array_alignment) std::array<float, lanes> time;  // in samples of the trace
  std::array<float, lanes> weight;
  std::array<float, lanes> shift;  // from trace to trace
};

// A block for each bin, as it is summed.
struct Reading {
  alignas(array_alignment) std::array<std::array<float, lanes>, parts> fraction;
  std::array<std::array<std::int32_t, lanes>, parts> place;  // in the bank
  std::array<float, lanes> slope;
  std::array<float, lanes> weight;
  std::array<float, lanes> weight_slope;
  std::size_t block;
  bool is_gentle;  // each vector of the image reads within one vector of the trace
};

// Fills in the arrivals from knot `begin`, and returns the knot after the last that matters.
HWY_INLINE std::size_t find_arrivals(const Summation& sum, const InputTrace& trace, Rays rays,
                                     const Strip& strip, std::size_t lane, std::size_t begin,
                                     Arrival* HWY_RESTRICT arrivals, StripSums::Fold* folds) {
  Products products = products_of(rays.source, rays.receiver, trace);
  Real start = all(static_cast<float>(trace.start / sum.dt));
  Real unmuted = all(static_cast<float>(std::max(trace.mute_end - trace.start, 0.0) / sum.dt));
  const bool is_near = !hn::AllTrue(tag, rays.nearness == hn::Zero(tag));
  constexpr float tiny = 1e-3F;  // keeps the reciprocals finite
  constexpr auto mute_slope = static_cast<float>(1 / taper_share);

  Real before = all(HUGE_VALF);
  for (std::size_t k = begin; k < strip.knots.size(); ++k) {
    const float one_way = std::max((sum.start + block_samples * k) / 2, 0.0F);
    Real vertical = all(one_way * one_way + tiny);
    Real slowness_squared = hn::Load(tag, &strip.knots[k].slowness_squared[lane]);
    if (!strip.drifts.empty()) {
      Row drift{hn::Load(tag, &strip.drifts[k].x[lane]), hn::Load(tag, &strip.drifts[k].y[lane])};
      products = products_of(add(rays.source, drift), add(rays.receiver, drift), trace);
    }
    Row squares{hn::MulAdd(products.to_source, slowness_squared, vertical),
                hn::MulAdd(products.to_receiver, slowness_squared, vertical)};
    Row inverse{rough_reciprocal_root(squares.re), rough_reciprocal_root(squares.im)};
    Real time = root_of(squares.re, inverse.re) + root_of(squares.im, inverse.im) - start;

    // The rays' unit vectors add up to one that is normal to the reflector, and 2 cos a long.
    Real half_opening = hn::MulAdd(products.between, slowness_squared, vertical) * inverse.re *
                        (inverse.im * all(0.5F));
    Real rate = hn::Load(tag, &strip.knots[k].mute_rate[lane]);
    Real mute =
        unit_clamp(all(mute_slope) * hn::NegMulAdd(all(0.5F) - half_opening, rate, all(1.0F)));
    Real both = inverse.re + inverse.im;
    Real down = both * all(one_way / 2);
    Real flatness =
        down * down * hn::ApproximateReciprocal(hn::Max(half_opening + all(0.5F), all(tiny)));
    Real taper = smooth_step(unit_clamp((flatness - all(sum.steepest)) * all(sum.dip_rate)));

    Real weight = rays.weight * all(one_way) * slowness_squared * dot(inverse, inverse);
    if (!sum.is_volume) weight *= rough_reciprocal_root(slowness_squared * both);
    hn::Store(time, tag, arrivals[k].time.data());
    hn::Store(weight * (mute * taper), tag, arrivals[k].weight.data());
    hn::Store(slowness_squared * hn::Max(hn::Abs(dot(products.first_step, inverse)),
                                         hn::Abs(dot(products.second_step, inverse))),
              tag, arrivals[k].shift.data());
    if (is_near) {
      float* fold = &folds[k].classes[lane];
      const auto is_live = hn::And(time >= unmuted, time < all(sum.samples + block_samples));
      hn::Store(hn::MulAdd(rays.nearness, hn::IfThenElseZero(is_live, mute), hn::Load(tag, fold)),
                tag, fold);
    }
    if (hn::AllTrue(tag, hn::And(before > all(sum.samples), time > before))) return k + 1;
    before = time;
  }
  return strip.knots.size();
}

// A chord lies above the curve. Lowering each knot by a twelfth of the second difference gives the
// lines of least squares.
HWY_INLINE Real lowered_time(const Arrival* arrivals, std::size_t knot, std::size_t begin,
                             std::size_t end) {
  Real time = hn::Load(tag, arrivals[knot].time.data());
  if (knot == begin || knot + 1 == end) return time;
  Real around =
      hn::Load(tag, arrivals[knot - 1].time.data()) + hn::Load(tag, arrivals[knot + 1].time.data());
  return hn::NegMulAdd(hn::NegMulAdd(all(2.0F), time, around), all(1.0F / 12), time);
}

struct Planned {
  std::size_t readings = 0;
  std::size_t live_blocks = 0;
};

HWY_INLINE Planned plan_readings(const Summation& sum, const InputTrace& trace, const Bank& bank,
                                 const Arrival* arrivals, std::size_t begin, std::size_t end,
                                 Reading* HWY_RESTRICT readings) {
  constexpr float per_sample = 1.0F / block_samples;
  // A slope of 1 must not round into the next vector, and one just over it is not worth a detour.
  constexpr float gentlest = 1 - 1e-5F;
  constexpr float nearly_gentle = 1.002F;
  constexpr int mantissa_bits = 23;
  constexpr int exponent_of_one = 127;
  const auto level_length =
      hn::Set(integers, static_cast<std::int32_t>(Bank::terms * bank.row_length));
  const auto top_level = hn::Set(integers, static_cast<std::int32_t>(bank.levels - 1));
  Real level_scale = all(trace.level_bias / 16);  // for the sum of two shifts
  Real last = all(static_cast<float>(bank.row_length - Bank::margin));

  Planned planned;
  Real next = lowered_time(arrivals, begin, begin, end);
  for (std::size_t k = begin; k + 1 < end; ++k) {
    Real time = next;
    next = lowered_time(arrivals, k + 1, begin, end);
    Real weight = hn::Load(tag, arrivals[k].weight.data());
    Real next_weight = hn::Load(tag, arrivals[k + 1].weight.data());
    const auto is_live =
        hn::And(weight + next_weight > hn::Zero(tag), hn::Min(time, next) < all(sum.samples));
    if (hn::AllFalse(tag, is_live)) continue;
    planned.live_blocks += hn::CountTrue(tag, is_live);

    Reading& reading = readings[planned.readings++];
    reading.block = k;
    Real slope = hn::IfThenElseZero(is_live, (next - time) * all(per_sample));
    reading.is_gentle = hn::AllTrue(tag, hn::Abs(slope) < all(nearly_gentle));
    if (reading.is_gentle) slope = hn::Min(hn::Max(slope, all(-gentlest)), all(gentlest));
    hn::Store(slope, tag, reading.slope.data());
    hn::Store(hn::IfThenElseZero(is_live, weight), tag, reading.weight.data());
    hn::Store(hn::IfThenElseZero(is_live, (next_weight - weight) * all(per_sample)), tag,
              reading.weight_slope.data());

    Real shift =
        hn::Load(tag, arrivals[k].shift.data()) + hn::Load(tag, arrivals[k + 1].shift.data());
    static_assert(Bank::levels_per_octave == 4);
    Real squared = shift * shift;
    Real scaled = hn::Max(squared * squared * level_scale, all(1.0F));
    const auto level = hn::ShiftRight<mantissa_bits>(hn::BitCast(integers, scaled)) -
                       hn::Set(integers, exponent_of_one);
    const auto row = hn::Min(level, top_level) * level_length;
    for (std::size_t part = 0; part < parts; ++part) {
      Real first =
          hn::MulAdd(slope, all(static_cast<float>(part * lanes)), time + all(Bank::margin));
      Real whole = hn::Floor(hn::MulAdd(hn::Min(slope, hn::Zero(tag)), all(lanes - 1.0F), first));
      hn::Store(first - whole + all(Bank::origin), tag, reading.fraction[part].data());
      // Beyond either end the margin's zeros are read.
      const auto within = hn::ConvertTo(integers, hn::Min(hn::Max(whole, hn::Zero(tag)), last));
      hn::Store(row + within, integers, reading.place[part].data());
    }
  }
  return planned;
}

// From 16 up to 32, the top four bits of a float's mantissa are its whole part less 16.
constexpr int fraction_bits = 19;
static_assert(Bank::origin == 16 && block_samples == 16);

HWY_INLINE auto lanes_at(Real position) {
  auto whole = hn::ShiftRight<fraction_bits>(hn::BitCast(integers, position));
#if HWY_IS_DEBUG_BUILD || !HWY_ARCH_X86 || HWY_TARGET > HWY_AVX2  // AVX ignores the higher bits
  whole = hn::And(whole, hn::Set(integers, lanes - 1));
#endif
  return hn::IndicesFromVec(tag, whole);
}

// A load and a permutation do the work of a gather.
HWY_INLINE void add_gentle_blocks(const Reading& reading, const float* HWY_RESTRICT rows,
                                  std::size_t row_length, float* HWY_RESTRICT image) {
  Real count = hn::Iota(tag, 0);
  Real whole_bits = hn::BitCast(tag, hn::Set(integers, (block_samples - 1) << fraction_bits));
#pragma GCC unroll 16
  for (std::size_t bin = 0; bin < lanes; ++bin) {
    for (std::size_t part = 0; part < parts; ++part) {
      Real position = hn::MulAdd(count, all(reading.slope[bin]), all(reading.fraction[part][bin]));
      const auto choice = lanes_at(position);
      Real fraction = hn::AndNot(whole_bits, position);
      const float* near = rows + reading.place[part][bin];
      Real value = hn::TableLookupLanes(hn::LoadU(tag, near + 2 * row_length), choice);
      value = hn::MulAdd(value, fraction,
                         hn::TableLookupLanes(hn::LoadU(tag, near + row_length), choice));
      value = hn::MulAdd(value, fraction, hn::TableLookupLanes(hn::LoadU(tag, near), choice));
      Real weight = hn::MulAdd(hn::Iota(tag, static_cast<float>(part * lanes)),
                               all(reading.weight_slope[bin]), all(reading.weight[bin]));
      float* sums = image + bin * block_samples + part * lanes;
      hn::Store(hn::MulAdd(weight, value, hn::Load(tag, sums)), tag, sums);
    }
  }
}

// Arrivals outrun the image only where the velocity changes faster than any rock allows.
HWY_NOINLINE void add_steep_blocks(const Reading& reading, const Bank& bank, float* image) {
  for (std::size_t bin = 0; bin < lanes; ++bin) {
    for (std::size_t i = 0; i < block_samples; ++i) {
      const auto place = static_cast<std::size_t>(reading.place[i / lanes][bin]);
      const std::size_t first = place % bank.row_length;
      const float position = reading.fraction[i / lanes][bin] + reading.slope[bin] * (i % lanes);
      const auto whole = static_cast<std::size_t>(std::max(position - Bank::origin, 0.0F));
      if (first == 0 || first + whole >= bank.row_length) continue;
      const float* terms = &bank.rows[place + whole];
      const float f = position - whole;
      const float value = terms[0] + f * (terms[bank.row_length] + f * terms[2 * bank.row_length]);
      image[bin * block_samples + i] +=
          (reading.weight[bin] + reading.weight_slope[bin] * i) * value;
    }
  }
}

std::uint64_t strip_kernel(const Summation& sum, const InputTrace& trace, const Bank& bank,
                           const Strip& strip, StripSums& sums) {
  const Place midpoint = (trace.source + trace.receiver) / 2.0 - strip.bounds.centre;
  const Place half_span = (trace.receiver - trace.source) / 2.0;
  const double half_offset = std::sqrt(std::norm(half_span));
  const double scale =
      sum.is_volume ? 0.5 * std::numbers::inv_pi : std::sqrt(0.5 * std::numbers::inv_pi);
  thread_local Scratch<Arrival> arrival_scratch;
  thread_local Scratch<Reading> reading_scratch;
  Arrival* arrivals = arrival_scratch.room(strip.knots.size()).data();
  Reading* readings = reading_scratch.room(strip.knots.size()).data();

  std::uint64_t live_blocks = 0;
  for (std::size_t lane = 0; lane < strip_bins; lane += lanes) {
    Row ray = sub(all_at(midpoint), {hn::Load(tag, &strip.x[lane]), hn::Load(tag, &strip.y[lane])});
    Real squared = dot(ray, ray);
    Real distance = hn::Sqrt(squared);
    const float nearest = hn::GetLane(hn::MinOfLanes(tag, distance));
    const std::size_t first = strip.first_knot(nearest, half_offset);
    if (nearest > strip.reach || first == strip.knots.size()) continue;

    Real inside = hn::NegMulAdd(distance, all(sum.aperture_rate), all(1 / taper_share));
    Real near = hn::Max(hn::NegMulAdd(squared, all(sum.fold_rate), all(1.0F)), hn::Zero(tag));
    Rays rays{sub(ray, all_at(half_span)), add(ray, all_at(half_span)),
              smooth_step(unit_clamp(inside)) * all(static_cast<float>(scale * trace.share)),
              near * near * all(static_cast<float>(trace.share * sum.fold_scale))};
    // The block before the first knot has a weight too, and its own first knot is lowered.
    const std::size_t begin = std::max<std::size_t>(first, 2) - 2;
    const std::size_t end =
        find_arrivals(sum, trace, rays, strip, lane, begin, arrivals, sums.folds.data());
    const Planned planned = plan_readings(sum, trace, bank, arrivals, begin, end, readings);
    live_blocks += planned.live_blocks;
    for (const Reading& reading : std::span(readings, planned.readings)) {
      float* image = sums.blocks[reading.block].samples[lane].data();
      if (reading.is_gentle) {
        add_gentle_blocks(reading, bank.rows.data(), bank.row_length, image);
      } else {
        add_steep_blocks(reading, bank, image);
      }
    }
  }
  return live_blocks * block_samples;
}

}  // namespace
}  // namespace gatherflow::migrate::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow::migrate {

HWY_EXPORT(parabolas_kernel);
HWY_EXPORT(strip_kernel);

void fit_parabolas(const float* samples, std::span<const float> taps, Panel<float> terms) {
  HWY_DYNAMIC_DISPATCH(parabolas_kernel)(samples, taps, terms);
}

Summation::Summation(const Settings& settings)
    : is_volume(settings.is_volume),
      dt(settings.dt),
      start(static_cast<float>(settings.start / dt)),
      samples(static_cast<float>(settings.samples)),
      steepest(static_cast<float>(std::pow(std::cos(settings.dip), 2))),
      dip_rate(static_cast<float>(
          1 / (std::pow(std::cos((1 - taper_share) * settings.dip), 2) - steepest))),
      aperture_rate(static_cast<float>(1 / (taper_share * settings.aperture))),
      fold_rate(static_cast<float>(std::pow(fold_reach * settings.bin_size, -2))),
      fold_scale(static_cast<float>(1 / bell_size(fold_reach * settings.bin_size, is_volume))) {}

std::uint64_t add_to_strip(const Summation& summation, const InputTrace& trace, const Bank& bank,
                           const Strip& strip, StripSums& sums) {
  return HWY_DYNAMIC_DISPATCH(strip_kernel)(summation, trace, bank, strip, sums);
}

}  // namespace gatherflow::migrate
#endif
