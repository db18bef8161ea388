#include "formats/sample_codec.hpp"

#include <gtest/gtest.h>

#include <bit>
#include <cmath>
#include <limits>
#include <random>

#include "support/signals.hpp"

namespace gatherflow::test {
namespace {

using Words = std::vector<std::uint32_t>;

double reference_from_ibm(std::uint32_t word) {
  const double fraction = (word & 0xFFFFFFU) / 16777216.0;
  return (word >> 31U != 0 ? -1 : 1) * fraction * std::pow(16.0, int(word >> 24U & 0x7FU) - 64);
}

std::uint32_t reference_to_ibm(float value) {
  const std::uint32_t sign = std::signbit(value) ? 1U << 31U : 0;
  if (value == 0) return sign;
  int power = -64;  // of 16: the least that leaves a fraction below 1
  while (std::abs(value) >= std::ldexp(1.0, 4 * power)) ++power;
  const double fraction = std::ldexp(std::abs(double{value}), -4 * power);
  const auto exponent = static_cast<std::uint32_t>(64 + power);
  return sign | exponent << 24U | static_cast<std::uint32_t>(std::nearbyint(fraction * 16777216));
}

// Every sign and exponent, with fractions at the edges and at random.
Words telling_words() {
  std::mt19937 random(1);
  Words words;
  for (std::uint32_t top = 0; top < 512; ++top) {
    for (const std::uint32_t low : {0U, 1U, 2U, 4U, 6U, 12U, 0x100000U, 0x7FFFFCU, 0x7FFFFFU}) {
      words.push_back(top << 23U | low);
    }
    for (int i = 0; i < 10; ++i) words.push_back(top << 23U | (random() & 0x7FFFFFU));
  }
  return words;
}

const std::byte* stored(const Words& words) { return std::as_bytes(std::span(words)).data(); }

TEST(SampleCodec, DecodesIbmAsTheFormulaDoes) {
  const Words words = telling_words();
  for_each_vector_target([&] {
    std::vector<float> samples(words.size());
    EXPECT_FALSE(decode_samples(stored(words), SampleFormat::ibm, ByteOrder::little, samples));
    for (std::size_t i = 0; i < words.size(); ++i) {
      ASSERT_EQ(samples[i], static_cast<float>(reference_from_ibm(words[i])))
          << std::hex << words[i];
    }
  });
}

TEST(SampleCodec, UnpacksBothRecordersGroups) {
  // The exponents 0, 3, 15 and 1, from the highest bits; then 16384, -1, 32767 and -32767.
  const std::array<std::uint16_t, 5> group{0x03F1, 0x4000, 0xFFFE, 0x7FFF, 0x8000};
  const std::array of_segd{0.5F, -8.0F / 32768, 32767.0F, -2 * 32767.0F / 32768};
  const std::array of_seg2{32768.0F, -32768.0F, 8 * 32767.0F, -32767.0F};
  for (const ByteOrder order : {ByteOrder::big, ByteOrder::little}) {
    std::vector<std::uint16_t> words(3 * group.size());
    for (std::size_t i = 0; i < words.size(); ++i)
      words[i] = std::rotl(group[i % group.size()], order == ByteOrder::big ? 8 : 0);
    for_each_vector_target([&] {
      for (const Packing packing : {Packing::segd, Packing::seg2}) {
        std::vector<float> samples(11);
        unpack_samples(std::as_bytes(std::span(words)).data(), packing, order, samples);
        for (std::size_t i = 0; i < samples.size(); ++i)
          ASSERT_EQ(samples[i], (packing == Packing::segd ? of_segd : of_seg2)[i % 4]) << i;
      }
    });
  }
}

TEST(SampleCodec, WidensThreeBytesAtAnyLength) {
  const auto value_at = [](std::size_t i) { return 0x7FFFFF - 1290555 * static_cast<int>(i); };
  for (const ByteOrder order : {ByteOrder::big, ByteOrder::little}) {
    std::vector<std::byte> bytes;
    for (std::size_t count = 1; count <= 14; ++count) {
      for (int k = 0; k < 3; ++k)
        bytes.push_back(
            std::byte(value_at(count - 1) >> 8 * (order == ByteOrder::big ? 2 - k : k)));
      for_each_vector_target([&] {
        std::vector<float> samples(count);
        decode_samples(bytes.data(), SampleFormat::i24, order, samples);
        for (std::size_t i = 0; i < count; ++i) ASSERT_EQ(samples[i], value_at(i)) << i;
      });
    }
  }
}

TEST(SampleCodec, EncodesTheNearestIbmNumber) {
  std::vector<float> samples;
  for (const std::uint32_t word : telling_words()) {
    if (std::isfinite(std::bit_cast<float>(word))) samples.push_back(std::bit_cast<float>(word));
  }
  for_each_vector_target([&] {
    Words words(samples.size());
    EXPECT_TRUE(encode_samples(samples, SampleFormat::ibm, ByteOrder::little,
                               std::as_writable_bytes(std::span(words)).data()));
    for (std::size_t i = 0; i < words.size(); ++i) {
      ASSERT_EQ(words[i], reference_to_ibm(samples[i])) << samples[i];
    }
  });
}

TEST(SampleCodec, ReadsAKnownNumberInEveryFormatAndOrder) {
  struct Case {
    SampleFormat format;
    std::uint64_t bits;
    float value;
  };
  using enum SampleFormat;
  const std::vector<Case> cases{{ibm, 0xC276A000, -118.625F},
                                {ieee, 0xC2ED4000, -118.625F},
                                {ieee64, 0xC05DA80000000000, -118.625F},
                                {fixed_gain, 0x0003FC4B, -118.625F},
                                {i8, 0xFE, -2},
                                {i16, 0xFEFF, -257},
                                {i24, 0xFEFFFF, -65537},
                                {i32, 0xFFFEFFFF, -65537},
                                {i64, 0xFFFFFF0000000000, -0x1p40F},
                                {u8, 0xFE, 254},
                                {u16, 0xFEFF, 65279},
                                {u24, 0xFEFFFF, 16711679},
                                {u32, 0x80000100, 2147483904.0F},
                                {u64, 1ULL << 63U, 0x1p63F}};
  ASSERT_EQ(cases.size(), sample_formats().size());
  for_each_vector_target([&] {
    for (const auto& [format, bits, value] : cases) {
      const std::size_t size = facts_of(format).bytes;
      std::vector<float> samples(70);
      std::vector<std::byte> bytes(size * samples.size());
      for (std::size_t i = 0; i < bytes.size(); ++i) bytes[i] = std::byte(bits >> (8 * (i % size)));
      for (const ByteOrder order : {ByteOrder::little, ByteOrder::big}) {
        EXPECT_TRUE(decode_samples(bytes.data(), format, order, samples));
        EXPECT_EQ(samples, std::vector(70, value)) << facts_of(format).name;
        std::reverse(bytes.begin(), bytes.end());
      }
    }
  });
}

TEST(SampleCodec, HandlesEveryLengthAndFindsANanAnywhere) {
  for_each_vector_target([] {
    for (std::size_t length = 1; length <= 35; ++length) {
      const std::vector<float> samples = gaussian_noise(length, length);
      std::vector<std::byte> bytes(4 * length + 1);
      std::byte* unaligned = bytes.data() + 1;
      std::vector<float> back(length);
      ASSERT_TRUE(encode_samples(samples, SampleFormat::ieee, ByteOrder::big, unaligned));
      ASSERT_TRUE(decode_samples(unaligned, SampleFormat::ieee, ByteOrder::big, back));
      ASSERT_EQ(back, samples);
      for (std::size_t at = 0; at < length; ++at) {
        std::vector<float> spoiled = samples;
        spoiled[at] = at % 2 == 0 ? NAN : -std::numeric_limits<float>::infinity();
        ASSERT_FALSE(encode_samples(spoiled, SampleFormat::ibm, ByteOrder::big, unaligned));
        ASSERT_FALSE(encode_samples(spoiled, SampleFormat::ieee, ByteOrder::big, unaligned));
        ASSERT_FALSE(decode_samples(unaligned, SampleFormat::ieee, ByteOrder::big, back));
      }
    }
  });
}

}  // namespace
}  // namespace gatherflow::test
