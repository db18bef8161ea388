// Files that break the standard in the usual ways, and files that are damaged.
#include <gmock/gmock.h>

#include <chrono>
#include <cmath>
#include <filesystem>
#include <fstream>

#include "formats/sample_codec.hpp"
#include "formats/seismic_file.hpp"
#include "formats/stored_files.hpp"
#include "formats/trace_reader.hpp"
#include "gatherflow/describe.hpp"
#include "support/flows.hpp"
#include "support/paths.hpp"
#include "support/signals.hpp"

namespace gatherflow::test {
namespace {

using testing::HasSubstr;
using namespace std::chrono_literals;
constexpr ByteOrder little = ByteOrder::little;

struct Reading {
  Gather gather;
  std::string warnings;
};

// With 100 samples a trace takes 640 bytes, so a text block is as long as five traces, and a wrong
// count of blocks still fits the file's size.
class Layouts : public testing::Test {
 protected:
  static Reading read(const std::string& bytes, const ReadOptions& options = {}) {
    write_file("in", bytes);
    Reading reading;
    TraceReader reader({"in"}, options, [&](const std::string& text) { reading.warnings += text; });
    reading.gather = reader.read(0, reader.size().value_or(0));
    return reading;
  }

  static testing::AssertionResult gives(const std::string& bytes, const Traces& expected,
                                        const std::string& warning = "", double dt = 0.004,
                                        const ReadOptions& options = {}) {
    try {
      const auto [gather, warnings] = read(bytes, options);
      if (traces_of(gather) == expected && std::abs(gather.dt() - dt) < 1e-12 &&
          (warning.empty() ? warnings.empty() : warnings.find(warning) != std::string::npos)) {
        return testing::AssertionSuccess();
      }
      return testing::AssertionFailure() << gather.trace_count() << " x " << gather.sample_count()
                                         << " at " << gather.dt() << "; warnings: " << warnings;
    } catch (const DataError& error) {
      return testing::AssertionFailure() << error.what();
    }
  }

  static testing::AssertionResult refused(const std::string& bytes,
                                          const std::vector<std::string>& mentions,
                                          const ReadOptions& options = {}) {
    return fails_with<DataError>([&] { read(bytes, options); }, mentions);
  }

  static std::string text_block(std::string text) {
    text.resize(3200, ' ');
    return text;
  }

  ScratchFolder folder;
  const Traces data = ramps(40, 100);
  const std::string header = file_header(100);
  const std::string body = stored_traces(data);
  const std::string revision_2 = with(with(header, 3501, 1, 2), 3297, 4, 0x01020304);
};

TEST_F(Layouts, EitherByteOrder) {
  EXPECT_TRUE(gives(header + body, data));
  EXPECT_TRUE(gives(file_header(100, 4000, little) + stored_traces(data, {little}), data));
  for (const ByteOrder order : {ByteOrder::big, little}) {
    // 1028 is 0x0404. One trace of 2048 samples is as long as 31 of 8, which is 2048 reversed.
    for (const Traces& su : {data, ramps(1, 1028), ramps(5, 1028), ramps(31, 8), ramps(1, 2048),
                             ramps(62, 8), Traces(2, std::vector(2048, 0.0F))}) {
      EXPECT_TRUE(gives(stored_traces(su, {order}), su)) << su.size() << " x " << su[0].size();
    }
  }
}

TEST_F(Layouts, EveryLittleEndianFieldKeepsItsValue) {
  std::string bytes = stored_traces(ramps(1, 10), {little});
  std::vector<Key> free(Key::all().begin(), Key::all().end());
  std::erase_if(free, [](Key key) { return key == keys::ns || key == keys::dt; });
  const auto is_wide = [](Key key) { return key.width == Key::Width::i32; };
  const auto value_of = [&](Key key) { return (is_wide(key) ? 0x01020300 : 0x0300) + key.byte; };
  for (const Key key : free) put(bytes, key.byte, is_wide(key) ? 4 : 2, value_of(key), little);
  const TraceHeader stored = read(bytes).gather.header(0);
  for (const Key key : free) EXPECT_EQ(stored.raw(key), value_of(key)) << key.name;
}

TEST_F(Layouts, SampleCountMissingOrStale) {
  EXPECT_TRUE(gives(file_header(0, 0) + body, data));
  EXPECT_TRUE(gives(header + stored_traces(data, {.stated_samples = 0, .microseconds = 0}), data));
  // 260 samples are two traces, and 20 half of one.
  for (const int stale : {20, 260, 1500, 65535}) {
    EXPECT_TRUE(gives(file_header(stale) + body, data, "file header gives")) << stale;
    EXPECT_TRUE(
        gives(header + stored_traces(data, {.stated_samples = stale}), data, "trace headers give"))
        << stale;
  }
  const std::string unstated = file_header(0) + stored_traces(data, {.stated_samples = 0});
  EXPECT_TRUE(refused(unstated, {"SEG-Y", "set samples"}));
  EXPECT_TRUE(gives(unstated, data, "", 0.004, {{.samples = 100}}));
}

TEST_F(Layouts, IntervalsThatDisagree) {
  const std::string doubtful = file_header(100, 2000) + body;
  EXPECT_TRUE(refused(doubtful, {"2 ms", "4 ms", "dt = 0.002"}));
  EXPECT_TRUE(gives(doubtful, data, "", 0.002, {{.dt = 0.002}}));
  EXPECT_TRUE(gives(with(doubtful, 3219, 2, 4000), data, "recording", 0.002));
  EXPECT_TRUE(gives(file_header(200, 2000) + body, data, "stale"));
  EXPECT_TRUE(gives(header + stored_traces(data, {.stated_samples = 200, .microseconds = 2000}),
                    data, "stale"));
  EXPECT_TRUE(gives(file_header(100, 65534) + body, data, "junk"));
  EXPECT_TRUE(gives(stored_traces(data, {.microseconds = 0}), data, "4 ms is assumed"));
  EXPECT_TRUE(refused(body + stored_traces(data, {.microseconds = 2000}), {"trace 41", "2 ms"}));
}

TEST_F(Layouts, CountsAndIntervalsBeyondSixteenBits) {
  const Traces long_ones = ramps(2, 40000);
  EXPECT_TRUE(gives(file_header(40000, 50000) + stored_traces(long_ones, {.microseconds = 50000}),
                    long_ones, "", 0.05));
  const Traces longer = ramps(2, 70000);
  std::string wide = with(with(revision_2, 3217, 8, 0), 3269, 4, 70000);
  put(wide, 3273, 8, std::bit_cast<std::uint64_t>(62.5));
  EXPECT_TRUE(gives(wide + stored_traces(longer, {.stated_samples = 0, .microseconds = 0}), longer,
                    "", 62.5e-6));
}

TEST_F(Layouts, JunkInUnassignedBytes) {
  for (const char junk : {'\x01', ' ', '\x40', '\xFF'}) {
    for (const int revision : {0, 2}) {
      std::string spoiled = header;
      std::fill(spoiled.begin() + 3260, spoiled.end(), junk);
      EXPECT_EQ(traces_of(read(with(spoiled, 3501, 2, revision << 8) + body).gather), data);
      EXPECT_EQ(read(with(spoiled, 3501, 2, revision << 8) + body).gather.dt(), 0.004);
    }
  }
}

TEST_F(Layouts, ExtendedTextHeadersAndTrailers) {
  const std::string two = text_block("((Survey)) notes") + text_block("((SEG: EndText))");
  EXPECT_TRUE(gives(with(header, 3505, 2, 2) + two + body, data));
  EXPECT_TRUE(gives(with(header, 3505, 2, 0xFFFF) + two + body, data));
  EXPECT_TRUE(gives(with(header, 3505, 2, 1) + std::string(3200, '\0') + body, data));
  EXPECT_TRUE(gives(header + two + body, data, "there are 2"));
  EXPECT_TRUE(gives(with(header, 3505, 2, 3) + two + body, data, "there are 2"));
  EXPECT_TRUE(gives(with(header, 3505, 2, 2) + body, data, "there are 0"));
  EXPECT_TRUE(gives(with(revision_2, 3521, 8, 3700) + std::string(100, 'x') + body, data));
  EXPECT_TRUE(gives(with(revision_2, 3529, 4, 2) + body + two, data, "follows the last trace"));
  EXPECT_TRUE(gives(with(revision_2, 3529, 4, 0xFFFFFFFF) + body + two, data, "follows the last"));
  EXPECT_TRUE(gives(with(revision_2, 3513, 8, 50) + body, data, "counts 50 traces"));
}

TEST_F(Layouts, ExtensionValuesOverrideTheStandardOnes) {
  std::string extension = with(std::string(232, '\0') + "SEG00001", 25, 8, 77);
  put(extension, 97, 8, std::bit_cast<std::uint64_t>(1234.25));
  for (const std::size_t field_size : {2, 4}) {
    const std::string start = with(revision_2, 3507, field_size, 1);
    const auto [gather, warnings] = read(start + stored_traces(data, {.extension = extension}));
    EXPECT_EQ(traces_of(gather), data);
    EXPECT_EQ(gather.header(39).get(keys::cdp), 77);
    EXPECT_EQ(gather.header(39).get(keys::sx), 1234.25);
    EXPECT_THAT(warnings, HasSubstr("lost on writing"));
  }
  const std::string huge = with(revision_2, 3507, 2, 1) +
                           stored_traces(data, {.extension = with(extension, 25, 8, 1ULL << 40U)});
  EXPECT_TRUE(refused(huge, {"trace 1", "cdp = { byte = 21 }"}));
  EXPECT_EQ(read(huge, {.mappings = {{keys::cdp, 21}}}).gather.header(0).get(keys::cdp), 1);
}

TEST_F(Layouts, VaryingLengthsArePadded) {
  // The first fills the file exactly as traces of 100 samples would.
  for (const auto& lengths : std::vector<std::vector<std::size_t>>{
           {100, 120, 80, 100}, {100, 100, 100, 120}, {120, 120, 120, 7}, {1, 120}}) {
    const Traces ragged = ramps(lengths);
    EXPECT_TRUE(gives(header + stored_traces(ragged), padded(ragged, 120), "padded"));
    EXPECT_TRUE(gives(stored_traces(ragged, {little}), padded(ragged, 120), "padded"));
  }
  // Padded already, with the old lengths left in the headers.
  EXPECT_TRUE(gives(header + with(with(body, 640 + 115, 2, 60), 1280 + 115, 2, 70), data));
}

TEST_F(Layouts, VaryingLengthsThatCancelOutAreNotMisread) {
  std::vector<std::size_t> lengths(200, 100);
  lengths[110] = 120;
  lengths[111] = 80;
  const std::string bytes = header + stored_traces(ramps(lengths));
  EXPECT_TRUE(refused(bytes, {"trace 112", "\"varying\""}));
  EXPECT_TRUE(gives(bytes, padded(ramps(lengths), 120), "", 0.004, {{.varying = true}}));
}

TEST_F(Layouts, VaryingTracesAreFoundInAnyOrder) {
  std::vector<std::size_t> lengths(2500);
  for (std::size_t i = 0; i < lengths.size(); ++i) lengths[i] = 1 + i % 3;
  write_file("in", stored_traces(ramps(lengths)));
  const SeismicFile file("in");
  for (const int index : {2499, 0, 1024, 1023, 2050, 2049}) {
    EXPECT_EQ(file.header(index).get(keys::tracl), index + 1);
  }
}

// It is large enough to be read in blocks, each of which opens the file again.
TEST_F(Layouts, AGatherComesFromTheFileThatWasOpened) {
  const Traces first(300, std::vector<float>(8000, 1));
  const std::string other = stored_traces(Traces(300, std::vector<float>(8000, 2)));
  write_file("in", stored_traces(first));
  std::filesystem::last_write_time("in", std::filesystem::last_write_time("in") - 1h);
  TraceReader reader(std::vector<std::string>{"in"}, {});
  std::filesystem::remove("in");
  EXPECT_TRUE(traces_of(reader.read(0, 300)) == first);
  write_file("in", other);
  EXPECT_TRUE(traces_of(reader.read(0, 300)) == first);
  EXPECT_TRUE(fails_with<DataError>([&] { reader.reopened(); }, {"in was written anew"}));
}

TEST_F(Layouts, FloatsOfTheOtherKindAreWarnedOf) {
  Traces noise{gaussian_noise(500, 1), gaussian_noise(500, 2)};
  const std::string called_ibm = with(file_header(500), 3225, 2, 1);
  EXPECT_THAT(read(called_ibm + stored_traces(noise)).warnings, HasSubstr("look like IEEE"));
  EXPECT_TRUE(
      gives(called_ibm + stored_traces(noise), noise, "", 0.004, {{.format = SampleFormat::ieee}}));
  EXPECT_TRUE(gives(file_header(500) + stored_traces(noise), noise));
  for (std::vector<float>& trace : noise) {
    encode_samples(std::vector(trace), SampleFormat::ibm, little,
                   std::as_writable_bytes(std::span(trace)).data());
  }
  EXPECT_EQ(read(called_ibm + stored_traces(noise)).warnings, "");
  EXPECT_THAT(read(file_header(500) + stored_traces(noise)).warnings, HasSubstr("look like IBM"));
}

TEST_F(Layouts, AWrongFormatCodeIsRefused) {
  for (const int code : {0, 3, 6, 99}) {
    const std::string bytes = with(header, 3225, 2, code) + body;
    EXPECT_TRUE(refused(bytes, {"SEG-Y", "sample_format"})) << code;
    EXPECT_TRUE(gives(bytes, data, "", 0.004, {{.format = SampleFormat::ieee}})) << code;
  }
}

TEST_F(Layouts, KeysInOtherBytes) {
  std::string bytes = stored_traces(ramps(1, 10), {little});
  put(bytes, 71, 2, static_cast<std::uint16_t>(-10), little);
  put(bytes, 181, 4, 12345, little);
  put(bytes, 191, 2, static_cast<std::uint16_t>(-7), little);
  put(bytes, 237, 4, std::bit_cast<std::uint32_t>(2.5F), little);
  const TraceHeader mapped = read(bytes, {.mappings = {{keys::sx, 181},
                                                       {keys::cdp, 191, SampleFormat::i16},
                                                       {keys::gx, 237, SampleFormat::ieee}}})
                                 .gather.header(0);
  EXPECT_EQ(mapped.get(keys::sx), 1234.5);
  EXPECT_EQ(mapped.get(keys::cdp), -7);
  EXPECT_EQ(mapped.get(keys::gx), 2.5);
  EXPECT_TRUE(refused(bytes, {"byte 239"}, {.mappings = {{keys::cdp, 239}}}));
}

TEST_F(Layouts, DamageIsNamed) {
  EXPECT_TRUE(refused("", {"in is empty"}));
  EXPECT_TRUE(refused(header, {"no traces"}));
  EXPECT_TRUE(refused(std::string(200000, 'a'), {"text, not SEG-Y"}));
  EXPECT_TRUE(refused(std::string(9000, '\0'), {"neither SEG-Y nor SU"}));
  EXPECT_TRUE(refused("\x1F\x8B" + std::string(5000, '\7'), {"compressed"}));
  EXPECT_TRUE(refused(header + body.substr(0, 300), {"trace 1", "no whole trace"}));
  for (const std::string& start : {header, std::string()}) {
    for (const std::size_t extra : {1, 239, 240, 639}) {
      const std::string cut = start + body.substr(0, 36 * 640 + extra);
      EXPECT_TRUE(refused(cut, {"trace 37", "truncated = \"keep\""}));
      EXPECT_TRUE(gives(cut, {data.begin(), data.begin() + 36}, "left out", 0.004,
                        {.keep_truncated = true}));
    }
  }
  // Bytes lost in the middle shift every later trace, and must not pass for a cut at the end.
  EXPECT_TRUE(refused(header + std::string(body).erase(20 * 640 + 300, 16), {"trace 22", "damaged"},
                      {.keep_truncated = true}));
  EXPECT_TRUE(refused(header + body + header + body, {"trace 41"}, {.keep_truncated = true}));
}

TEST_F(Layouts, SamplesThatAreNotFinite) {
  Traces spoiled = data;
  spoiled[22][5] = NAN;
  const std::string bytes = header + stored_traces(spoiled);
  EXPECT_TRUE(refused(bytes, {"in, trace 23", "sample 6 is NaN", "non_finite"}));
  spoiled[22][5] = 0;
  EXPECT_TRUE(gives(bytes, spoiled, "", 0.004, {.zero_non_finite = true}));
}

TEST_F(Layouts, FilesAboveFourGigabytes) {
  constexpr std::uint64_t count = 8'000'000;
  {
    // All but a few traces are holes.
    std::ofstream file("in", std::ios::binary);
    file << header << body;
    file.seekp(static_cast<std::streamoff>(3600 + (count - 40) * 640));
    file << body;
  }
  const SeismicFile file("in");
  EXPECT_EQ(file.trace_count(), count);
  EXPECT_EQ(traces_of(file.read(count - 40, 40)), data);
}

TEST_F(Layouts, InfoSaysWhatWasDecidedAndWhy) {
  write_file("in", with(file_header(1500), 5, 1, 0x1B) + body + "rest");
  const std::string page = describe_seismic_files({"in"}, false);
  for (const char* part :
       {"SEG-Y, revision 1.0", "big-endian", "100 samples at 4 ms", "resemble",
        "gives 1500 samples", "into trace 41", "tracl   1 to 40", "C 1  LIENT"}) {
    EXPECT_THAT(page, HasSubstr(part));
  }
  EXPECT_THAT(page, testing::Not(HasSubstr("offset")));
  EXPECT_THAT(describe_seismic_files({"in"}, true), HasSubstr("\"traces\": 40,"));
}

}  // namespace
}  // namespace gatherflow::test
