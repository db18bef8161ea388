#include "formats/encoder.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "formats/charset.hpp"
#include "formats/segy.hpp"
#include "formats/stored_files.hpp"
#include "formats/text_header.hpp"
#include "formats/trace_reader.hpp"
#include "gatherflow/node.hpp"
#include "support/flows.hpp"
#include "support/signals.hpp"

namespace gatherflow::test {
namespace {

std::vector<std::byte> whole_file(const SeismicEncoder& encoder, const Gather& gather) {
  std::vector<std::byte> file = encoder.encode(gather);
  file.insert(file.begin(), encoder.prologue().begin(), encoder.prologue().end());
  return file;
}

// About a quarter of the header bytes are set, and the samples have 21 bits, as IBM floats hold.
MutableGather random_gather(std::mt19937& random, std::size_t samples, int microseconds) {
  MutableGather gather(1 + random() % 6, samples, microseconds / 1e6);
  const int exponent = static_cast<int>(random() % 160) - 100;
  for (float& sample : gather.samples().values()) {
    sample = std::ldexp(static_cast<float>(random() % (1 << 21)) - (1 << 20), exponent);
  }
  for (TraceHeader& header : gather.headers()) {
    for (std::uint8_t& byte : header.bytes) byte = random() % 4 == 0 ? random() : 0;
    header.set(keys::ns, static_cast<double>(samples));
    header.set(keys::dt, microseconds);
  }
  return gather;
}

TEST(Encoder, WritingThenReadingIsTheIdentity) {
  for (unsigned seed = 0; seed < 600; ++seed) {
    std::mt19937 random(seed);
    const std::size_t samples = seed % 5 == 0 ? 257 * (1 + random() % 4) : 1 + random() % 300;
    const Gather gather = random_gather(random, samples, 1 + static_cast<int>(random() % 65535));
    const bool su = seed % 3 == 0;
    const SeismicEncoder encoder(su ? "a.su" : "a.sgy", {.time = {samples, gather.dt()}},
                                 seed % 3 == 1 ? SampleFormat::ibm : SampleFormat::ieee,
                                 seed % 2 == 0 ? ByteOrder::big : ByteOrder::little);
    const std::vector<std::byte> file = whole_file(encoder, gather);
    TraceReader reader(ByteWindow(file, "a"), {});
    ASSERT_EQ(reader.size(), gather.trace_count()) << "seed " << seed;
    ASSERT_EQ(reader.time().dt, gather.dt()) << "seed " << seed;
    ASSERT_TRUE(identical(reader.read(0, gather.trace_count()), gather)) << "seed " << seed;
  }
}

TEST(Encoder, WritesTheBytesOfTheStandard) {
  const Traces data = ramps(3, 10);
  const std::string input = with(file_header(10), 3301, 4, 0x12345678) + stored_traces(data);
  TraceReader reader(ByteWindow(bytes_of(input), "in"), {});
  const Stream stream{.time = reader.time(), .file_headers = reader.layout().file_headers};
  const Gather gather = reader.read(0, 3);
  EXPECT_EQ(segy::as_text(whole_file({"a.sgy", stream}, gather)).substr(3200),
            with(input, 3503, 2, 1).substr(3200));
  EXPECT_EQ(segy::as_text(whole_file({"-", stream}, gather)),
            stored_traces(data, {ByteOrder::little}));
}

TEST(Encoder, UsesRevisionTwoOnlyWhereItMust) {
  for (const TimeAxis time : {TimeAxis{70000, 0.001}, TimeAxis{10, 62.5e-6}, TimeAxis{10, 0.1}}) {
    const auto file =
        whole_file({"a.sgy", {.time = time}}, MutableGather(2, time.samples, time.dt));
    const TraceReader reader(ByteWindow(file, "a"), {});
    EXPECT_EQ(reader.layout().revision, "2.0");
    EXPECT_EQ(reader.time().samples, time.samples);
    EXPECT_DOUBLE_EQ(reader.time().dt, time.dt);
    EXPECT_TRUE(
        fails_with<DataError>([&] { SeismicEncoder("a.su", {.time = time}); }, {"write SEG-Y"}));
  }
}

TEST(Encoder, RefusesASampleThatIsNotFinite) {
  MutableGather gather(3, 10, 0.004);
  gather.trace(1)[6] = NAN;
  const Gather spoiled = std::move(gather);
  EXPECT_TRUE(fails_with<DataError>(
      [&] {
        SeismicEncoder("a.sgy", {.time = {10, 0.004}}).encode(spoiled);
      },
      {"sample 7", "trace 2", "NaN"}));
}

// The cards from `first_blank` to 39 are blank.
std::string text_header(std::size_t first_blank) {
  std::string text;
  for (std::size_t card = 1; card <= 40; ++card) {
    text += "C" + std::to_string(card) + (card < first_blank || card == 40 ? " NOTE" : "");
    text.resize(80 * card, ' ');
  }
  return text;
}

TEST(TextHeader, TheHistoryFollowsTheTextInItsEncoding) {
  for (const std::string& before : {text_header(5), to_ebcdic(text_header(5))}) {
    const AmendedText after = with_history(before, {"read path=\u00F8.sgy", "stack"});
    EXPECT_TRUE(after.complete);
    EXPECT_EQ(after.stored.substr(0, 320), before.substr(0, 320));
    EXPECT_EQ(after.stored.substr(560, 2480), before.substr(560, 2480));
    EXPECT_EQ(cards_of(after.stored)[38], "C39 SEG Y REV1");
    EXPECT_EQ(after.stored.substr(3120), before.substr(3120));
    EXPECT_EQ(cards_of(after.stored)[5], "C 6 read path=?.sgy");
    EXPECT_EQ(cards_of(after.stored)[6], "C 7 stack");
  }
  const std::string fresh = with_history(std::string(3200, '\0'), {"stack"}).stored;
  EXPECT_EQ(fresh.substr(80, 9), "\xC3\x40\xF2\x40\xA2\xA3\x81\x83\x92");
}

TEST(TextHeader, TheHistoryShrinksButOverwritesNothing) {
  const std::vector<std::string> history{"read " + std::string(200, 'x') + " end", "stack"};
  EXPECT_THAT(with_history(text_header(30), history).stored, testing::HasSubstr("x end"));
  EXPECT_THAT(with_history(text_header(36), history).stored, testing::HasSubstr("x...C38 stack"));
  EXPECT_THAT(with_history(text_header(38), history).stored, testing::HasSubstr(": read stack"));
  const AmendedText full = with_history(text_header(40), history);
  EXPECT_FALSE(full.complete);
  EXPECT_EQ(full.stored, text_header(40));
}

}  // namespace
}  // namespace gatherflow::test
