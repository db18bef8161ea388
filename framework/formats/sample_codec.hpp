// Runs of samples, between their stored form and float32.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "formats/sample_format.hpp"

namespace gatherflow {

/// Fills `samples` from `stored`, rounding to nearest. A value past float32's range becomes
/// infinite. Returns false if any sample is not finite.
bool decode_samples(const std::byte* stored, SampleFormat format, ByteOrder order,
                    std::span<float> samples);

/// Recorders pack four samples in ten bytes: a word of four exponents, and then four fractions in
/// ones' complement. SEG-D has the first sample's exponent in the highest bits, and its point
/// before the fraction's 15 bits. SEG-2 has that exponent in the lowest, and its point after them.
enum class Packing : std::uint8_t { none, segd, seg2 };
inline constexpr std::size_t packed_samples = 4;
inline constexpr std::size_t packed_bytes = 10;

void unpack_samples(const std::byte* stored, Packing packing, ByteOrder order,
                    std::span<float> samples);

/// `format` is ieee or ibm. Rounds to nearest, ties to even. Returns false if any sample is not
/// finite.
bool encode_samples(std::span<const float> samples, SampleFormat format, ByteOrder order,
                    std::byte* stored);

}  // namespace gatherflow
