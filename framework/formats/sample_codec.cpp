#include "formats/sample_codec.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "formats/sample_codec.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<std::int32_t> words;
constexpr hn::ScalableTag<float> reals;
constexpr std::size_t word_lanes = hn::MaxLanes(words);
using Words = hn::Vec<decltype(words)>;

constexpr std::int32_t infinity_bits = 0x7F800000;

HWY_INLINE Words all(std::int32_t value) { return hn::Set(words, value); }
HWY_INLINE Words magnitude(Words bits) { return hn::And(bits, all(0x7FFFFFFF)); }
HWY_INLINE Words sign(Words bits) { return hn::AndNot(all(0x7FFFFFFF), bits); }

HWY_INLINE Words swap_bytes(Words bits) {
  alignas(16) static constexpr std::array<std::int32_t, 4> reversed{0x00010203, 0x04050607,
                                                                    0x08090A0B, 0x0C0D0E0F};
  return hn::TableLookupBytes(bits, hn::LoadDup128(words, reversed.data()));
}

// The value is fraction * 2^(4 exponent - 280). That power can pass float32's range, so its root
// is applied twice.
HWY_INLINE Words magnitude_of_ibm(Words ibm) {
  const Words twice_exponent = hn::And(ibm, all(0xFE << 23));  // where IEEE has its exponent
  const auto root =
      hn::BitCast(reals, hn::Max(twice_exponent - all((140 - 127) << 23), all(1 << 23)));
  const auto fraction = hn::ConvertTo(reals, hn::And(ibm, all(0xFFFFFF)));
  return hn::BitCast(words, fraction * root * root);
}

// The value is mantissa * 2^(exponent - 150). The mantissa drops up to three bits, so that the
// power becomes one of 16.
HWY_INLINE Words ieee_to_ibm(Words ieee) {
  const Words size = magnitude(ieee);
  // A subnormal number is its bits, as an integer, times 2^-149.
  const auto subnormal = size < all(1 << 23);
  const Words normal =
      hn::IfThenElse(subnormal, hn::BitCast(words, hn::ConvertTo(reals, size)), size);
  const Words exponent = hn::ShiftRight<23>(normal) - hn::IfThenElseZero(subnormal, all(149));
  const Words dropped = hn::And(all(2) - exponent, all(3));
  const Words shifted =
      hn::Or(hn::And(normal, all(0x7FFFFF)), hn::ShiftLeft<23>(all(150) - dropped));
  const Words fraction = hn::NearestInt(hn::BitCast(reals, shifted));
  const Words ibm = hn::Or(hn::ShiftLeft<22>(exponent + dropped + all(130)), fraction);
  return hn::Or(hn::IfThenZeroElse(size == all(0), ibm), sign(ieee));
}

// Converts one vector, and returns the magnitudes of its IEEE side.
template <bool decoding, bool ibm, bool swapped>
HWY_INLINE Words convert_vector(const std::byte* from, std::byte* to) {
  Words bits = hn::LoadU(words, reinterpret_cast<const std::int32_t*>(from));
  if (decoding && swapped) bits = swap_bytes(bits);
  const Words size = decoding && ibm ? magnitude_of_ibm(bits) : magnitude(bits);
  if (decoding && ibm) bits = hn::Or(size, sign(bits));
  if (!decoding && ibm) bits = ieee_to_ibm(bits);
  if (!decoding && swapped) bits = swap_bytes(bits);
  hn::StoreU(bits, words, reinterpret_cast<std::int32_t*>(to));
  return size;
}

template <bool decoding, bool ibm, bool swapped>
bool convert_words(const std::byte* from, std::byte* to, std::size_t count) {
  constexpr auto convert = convert_vector<decoding, ibm, swapped>;
  constexpr std::size_t step = 4 * word_lanes;
  const std::size_t bytes = 4 * count;
  Words largest;
  if (bytes < step) {
    std::array<std::byte, step> padded{};
    std::copy_n(from, bytes, padded.data());
    largest = convert(padded.data(), padded.data());
    std::copy_n(padded.data(), bytes, to);
  } else {
    // The last vector overlaps the one before it.
    largest = convert(from + bytes - step, to + bytes - step);
    for (std::size_t i = 0; i + step < bytes; i += step) {
      largest = hn::Max(largest, convert(from + i, to + i));
    }
  }
  return hn::AllTrue(words, largest < all(infinity_bits));
}

bool convert_floats(const std::byte* from, std::byte* to, std::size_t count, bool decoding,
                    bool ibm, bool swapped) {
  static constexpr std::array variants{
      convert_words<false, false, false>, convert_words<false, false, true>,
      convert_words<false, true, false>,  convert_words<false, true, true>,
      convert_words<true, false, false>,  convert_words<true, false, true>,
      convert_words<true, true, false>,   convert_words<true, true, true>};
  return variants[(decoding ? 4 : 0) + (ibm ? 2 : 0) + (swapped ? 1 : 0)](from, to, count);
}

// The compiler vectorizes the plain loop well for all sizes but 3.
template <std::size_t size, ByteOrder order>
void widen_integers(const std::byte* HWY_RESTRICT stored, std::span<float> samples) {
  std::size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
  if constexpr (size == 3) {
    constexpr hn::FixedTag<std::int32_t, 4> four;
    constexpr hn::FixedTag<float, 4> values;
    const auto places = hn::Iota(four, 0) * hn::Set(four, 0x03030303) +
                        hn::Set(four, order == ByteOrder::big ? 0x00010200 : 0x02010000);
    for (; size * i + 16 <= size * samples.size(); i += 4) {
      const auto bits = hn::LoadU(four, reinterpret_cast<const std::int32_t*>(stored + size * i));
      hn::StoreU(hn::ConvertTo(values, hn::ShiftRight<8>(hn::TableLookupBytes(bits, places))),
                 values, &samples[i]);
    }
  }
#endif
  for (; i < samples.size(); ++i) {
    const auto bits = static_cast<std::uint32_t>(load_unsigned(stored + size * i, size, order));
    constexpr unsigned unused = 32 - 8 * size;
    samples[i] = static_cast<float>(static_cast<std::int32_t>(bits << unused) >> unused);
  }
}

void decode_integers(const std::byte* stored, std::size_t size, ByteOrder order,
                     std::span<float> samples) {
  using enum ByteOrder;
  static constexpr std::array variants{widen_integers<1, big>, widen_integers<1, little>,
                                       widen_integers<2, big>, widen_integers<2, little>,
                                       widen_integers<3, big>, widen_integers<3, little>,
                                       widen_integers<4, big>, widen_integers<4, little>};
  variants[2 * (size - 1) + (order == little ? 1 : 0)](stored, samples);
}

void unpack_groups(const std::byte* stored, Packing packing, ByteOrder order,
                   std::span<float> samples) {
  const bool is_segd = packing == Packing::segd;
#if HWY_TARGET == HWY_SCALAR
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const std::byte* group = stored + i / packed_samples * packed_bytes;
    const std::size_t k = i % packed_samples;
    const auto fraction = static_cast<std::int16_t>(load_unsigned(group + 2 + 2 * k, 2, order));
    const auto exponent =
        static_cast<int>(load_unsigned(group, 2, order) >> 4 * (is_segd ? 3 - k : k) & 0xF);
    samples[i] = std::ldexp(static_cast<float>(fraction + (fraction < 0 ? 1 : 0)),
                            exponent - (is_segd ? 15 : 0));
  }
#else
  constexpr hn::FixedTag<std::int32_t, packed_samples> four;
  constexpr hn::FixedTag<float, packed_samples> values;
  // Each lane takes a 16-bit word of the group into its upper half.
  const auto word_at = [&](auto places) {
    return places * hn::Set(four, 0x01010101) +
           hn::Set(four, order == ByteOrder::big ? 0x00010001 : 0x01000100);
  };
  const auto lane = hn::Iota(four, 0);
  const auto of_exponents = word_at(hn::Zero(four));
  const auto of_fractions = word_at(lane + lane + hn::Set(four, 2));
  const auto raisers = hn::Set(four, 1)
                       << hn::ShiftLeft<2>(is_segd ? lane : hn::Set(four, 3) - lane);
  const auto bias = hn::Set(four, (is_segd ? 127 - 15 : 127) << 23);
  const auto unpack = [&](const std::byte* group, float* to) {
    const auto bits = hn::LoadU(four, reinterpret_cast<const std::int32_t*>(group));
    const auto fractions = hn::ShiftRight<16>(hn::TableLookupBytes(bits, of_fractions));
    const auto exponents = hn::ShiftRight<5>(hn::TableLookupBytes(bits, of_exponents) * raisers);
    const auto powers = hn::And(exponents, hn::Set(four, 0xF << 23)) + bias;
    hn::StoreU(hn::ConvertTo(values, fractions - hn::ShiftRight<31>(fractions)) *
                   hn::BitCast(values, powers),
               values, to);
  };
  // A load reaches into the next group, so the last one is copied out.
  for (; samples.size() > packed_samples; samples = samples.subspan(packed_samples)) {
    unpack(stored, samples.data());
    stored += packed_bytes;
  }
  if (samples.empty()) return;
  std::array<std::byte, 16> group{};
  std::array<float, packed_samples> last{};
  std::copy_n(stored, packed_bytes, group.begin());
  unpack(group.data(), last.data());
  std::copy_n(last.begin(), samples.size(), samples.begin());
#endif
}

}  // namespace
}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow {

static_assert(std::endian::native == std::endian::little);

HWY_EXPORT(convert_floats);
HWY_EXPORT(decode_integers);
HWY_EXPORT(unpack_groups);

bool decode_samples(const std::byte* stored, SampleFormat format, ByteOrder order,
                    std::span<float> samples) {
  using enum SampleFormat;
  if (format == ibm || format == ieee) {
    return HWY_DYNAMIC_DISPATCH(convert_floats)(stored, std::as_writable_bytes(samples).data(),
                                                samples.size(), true, format == ibm,
                                                order == ByteOrder::big);
  }
  const std::size_t size = facts_of(format).bytes;
  if (format == i8 || format == i16 || format == i24 || format == i32) {
    HWY_DYNAMIC_DISPATCH(decode_integers)(stored, size, order, samples);
    return true;
  }
  for (std::size_t i = 0; i < samples.size(); ++i) {
    samples[i] = static_cast<float>(load_number(stored + size * i, format, order));
  }
  return std::ranges::all_of(samples, [](float sample) { return std::isfinite(sample); });
}

void unpack_samples(const std::byte* stored, Packing packing, ByteOrder order,
                    std::span<float> samples) {
  HWY_DYNAMIC_DISPATCH(unpack_groups)(stored, packing, order, samples);
}

bool encode_samples(std::span<const float> samples, SampleFormat format, ByteOrder order,
                    std::byte* stored) {
  return HWY_DYNAMIC_DISPATCH(convert_floats)(std::as_bytes(samples).data(), stored, samples.size(),
                                              false, format == SampleFormat::ibm,
                                              order == ByteOrder::big);
}

}  // namespace gatherflow
#endif
