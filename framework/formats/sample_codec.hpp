// Runs of samples, between their stored form and float32.
#pragma once

#include <cstddef>
#include <span>

#include "formats/sample_format.hpp"

namespace gatherflow {

/// Fills `samples` from `stored`, rounding to nearest. A value past float32's range becomes
/// infinite. Returns false if any sample is not finite.
bool decode_samples(const std::byte* stored, SampleFormat format, ByteOrder order,
                    std::span<float> samples);

/// `format` is ieee or ibm. Rounds to nearest, ties to even. Returns false if any sample is not
/// finite.
bool encode_samples(std::span<const float> samples, SampleFormat format, ByteOrder order,
                    std::byte* stored);

}  // namespace gatherflow
