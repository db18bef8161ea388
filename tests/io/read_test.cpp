#include <gmock/gmock.h>
#include <sys/stat.h>

#include <random>
#include <thread>

#include "formats/stored_files.hpp"
#include "io/gather_reader.hpp"
#include "support/flows.hpp"
#include "support/paths.hpp"

namespace gatherflow::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Paths = std::vector<std::string>;
/// The `tracl` of each trace of each gather.
using Numbers = std::vector<std::vector<double>>;

class Read : public testing::Test, public Notes {
 protected:
  void warn(const std::string& /*text*/) override {}
  void count(std::string_view /*what*/, std::int64_t /*number*/) override {}

  static void write_line(const std::string& path, const std::vector<int>& cdps,
                         std::size_t samples = 10) {
    write_file(path,
               file_header(samples) + stored_traces(ramps(cdps.size(), samples), {.cdps = cdps}));
  }

  static Outcome read(const std::string& parameters, const RunOptions& options = {}) {
    return run_and_collect(Flow().append("[nodes.in]\ntype = 'read'\n" + parameters), {"in"},
                           options);
  }

  static Numbers numbers(const std::string& parameters, const std::string& path = "'a'") {
    Outcome outcome = read("path = " + path + "\n" + parameters);
    Numbers all;
    for (const Gather& gather : outcome.ports["in"]) all.push_back(gather.column(keys::tracl));
    return all;
  }

  static void drain(Source& source, Numbers& all) {
    while (const auto gather = source.next()) {
      all.push_back(gather->column(keys::tracl));
      EXPECT_EQ(source.boundary(source.position()), source.position());
    }
  }

  // The bytes must be few enough for the pipe to take them, or be read to their end.
  static Outcome read_pipe(const std::string& bytes, const std::string& parameters = "") {
    std::filesystem::remove("pipe");
    mkfifo("pipe", 0600);
    const std::jthread writer([&] { write_file("pipe", bytes); });
    return read("path = 'pipe'\n" + parameters);
  }

  ScratchFolder folder;
};

TEST_F(Read, CutsGathersByKeysOrByCount) {
  write_line("a", {5, 5, 6, 8, 8});
  EXPECT_EQ(numbers(""), (Numbers{{1, 2}, {3}, {4, 5}}));
  EXPECT_EQ(numbers("gather = ['trid', 'cdp']"), (Numbers{{1, 2}, {3}, {4, 5}}));
  EXPECT_EQ(numbers("gather = 3"), (Numbers{{1, 2, 3}, {4, 5}}));
  EXPECT_EQ(numbers("gather = 'all'"), (Numbers{{1, 2, 3, 4, 5}}));
  EXPECT_EQ(numbers("headers = { cdp = { byte = 1 } }").size(), 5U);
}

TEST_F(Read, TakesChosenGathersWithoutDecodingTheOthers) {
  Traces data = ramps(8, 10);
  data[2][0] = NAN;
  write_file("a", stored_traces(data, {.cdps = {10, 10, 20, 30, 40, 40, 50, 60}}));
  EXPECT_EQ(numbers("every = 2"), (Numbers{{1, 2}, {4}, {7}}));
  EXPECT_EQ(numbers("first = 3\nlast = 4"), (Numbers{{4}, {5, 6}}));
  EXPECT_EQ(numbers("range = [25, 60]\nfirst = 2\nevery = 2"), (Numbers{{5, 6}, {8}}));
  EXPECT_EQ(numbers("gather = 2\nfirst = 3"), (Numbers{{5, 6}, {7, 8}}));
  EXPECT_TRUE(fails_with<DataError>([] { numbers(""); }, {"trace 3", "NaN"}));
  EXPECT_TRUE(fails_with<DataError>([] { numbers("first = 7"); }, {"none", "6"}));
  EXPECT_TRUE(fails_with<FlowError>([] { numbers("gather = 2\nrange = [1, 2]"); }, {"range"}));
}

TEST_F(Read, JoinsAListOfFiles) {
  write_line("a", {1, 2});
  write_file("b", stored_traces(ramps(2, 12), {.order = ByteOrder::little, .cdps = {2, 3}}));
  EXPECT_EQ(numbers("", "['a', 'b']"), (Numbers{{1}, {2, 1}, {2}}));
  Outcome outcome = read("path = ['a', 'b']");
  EXPECT_EQ(traces_of(outcome.ports["in"][0]), padded(ramps(1, 10), 12));
  EXPECT_THAT(outcome.summary.warnings, ElementsAre(HasSubstr("padded")));
  write_file("b", stored_traces(ramps(2, 10), {.microseconds = 2000}));
  EXPECT_TRUE(fails_with<DataError>([] { read("path = ['a', 'b']"); }, {"b has", "2 ms", "4 ms"}));
}

TEST_F(Read, WarnsOnceOfUnsortedGathers) {
  write_line("a", {1, 2, 3, 2, 3, 4, 3, 4, 5});
  EXPECT_THAT(read("path = 'a'").summary.warnings, ElementsAre(HasSubstr("unsorted by cdp")));
  write_line("a", {0, 0, 0});
  EXPECT_THAT(read("path = 'a'").summary.warnings, ElementsAre(HasSubstr("every trace has cdp 0")));
  write_line("a", {9, 9, 8, 7, 7});
  EXPECT_THAT(read("path = 'a'").summary.warnings, testing::IsEmpty());
}

TEST_F(Read, GivesTheSameGathersWhateverTheCut) {
  for (unsigned seed = 0; seed < 120; ++seed) {
    std::mt19937 random(seed);
    int cdp = 1;
    for (const char* path : {"a", "b"}) {
      std::vector<int> cdps(10 + random() % 40);
      std::vector<std::size_t> lengths(cdps.size(), 4);
      for (int& each : cdps) each = cdp += random() % 3 == 0 ? 1 : 0;
      if (seed % 5 == 0) std::ranges::generate(lengths, [&] { return 1 + random() % 4; });
      write_file(path, stored_traces(ramps(lengths), {.cdps = cdps}));
    }
    const Grouping grouping =
        seed % 3 == 0 ? Grouping{.traces = 1 + random() % 7} : Grouping{{keys::cdp}};
    GatherChoice choice;
    if (seed % 2 == 0)
      choice = {.first = 1 + random() % 2, .last = 3 + random() % 20, .every = 1 + random() % 3};
    if (seed % 3 == 1) choice.range = {{2, 15}};
    const auto open = [&] {
      return std::make_unique<GatherReader>(TraceReader(Paths{"a", "b"}, {}), grouping, choice,
                                            1 << 30, *this);
    };
    Numbers whole;
    drain(*open(), whole);

    // The pieces are read last first, and by turns with one reader and with new ones.
    const auto source = open();
    Numbers pieces;
    for (std::uint64_t end = source->size().value_or(0), cut = end; end > 0;) {
      cut -= std::min<std::uint64_t>(cut, 1 + random() % 15);
      const std::uint64_t begin = source->boundary(cut);
      const auto fresh = open();
      Source& reader = cut % 2 == 0 ? *source : *fresh;
      reader.seek(begin, end);
      Numbers piece;
      drain(reader, piece);
      pieces.insert(pieces.begin(), piece.begin(), piece.end());
      end = begin;
    }
    ASSERT_EQ(pieces, whole) << "seed " << seed;
  }
}

TEST_F(Read, FindsABoundaryWithoutReadingTheRest) {
  std::vector<int> cdps(1000);
  for (std::size_t i = 0; i < cdps.size(); ++i) cdps[i] = static_cast<int>(i / 10);
  std::string bytes = stored_traces(ramps(1000, 10), {.cdps = cdps});
  for (const std::size_t trace : {300, 700}) bytes.replace(280 * trace, 240, 240, 'x');
  write_file("a", bytes);
  GatherReader source(TraceReader(Paths{"a"}, {}), {{keys::cdp}}, {}, 1 << 30, *this);
  EXPECT_EQ(source.boundary(503), 510U);
  EXPECT_THROW(source.boundary(695), DataError);
}

TEST_F(Read, AFileThatShrinksIsAnError) {
  for (const char* path : {"a", "b"}) write_line(path, std::vector(400, 1), 500);
  for (const std::string path : {"b", "a"}) {
    GatherReader source(TraceReader(Paths{"a", "b"}, {}), {.traces = 10}, {}, 1 << 30, *this);
    ASSERT_TRUE(source.next());
    std::filesystem::resize_file(path, 3600 + 300 * 2240);
    Numbers rest;
    EXPECT_TRUE(
        fails_with<DataError>([&] { drain(source, rest); }, {path + " ", "899600", "675600"}));
  }
}

TEST_F(Read, LargeGathersComeWholeOrAreRefused) {
  const Traces data = ramps(10, 50000);
  const std::string ninth = stored_traces(data);
  std::string bytes;
  for (int i = 0; i < 9; ++i) bytes += ninth;
  write_file("a", bytes);
  for (const std::string gather : {"'cdp'", "'all'"}) {
    const std::string parameters = "path = 'a'\ngather = " + gather;
    const Gather whole = read(parameters, {.memory = 64 << 20}).ports["in"].at(0);
    ASSERT_EQ(whole.trace_count(), 90U);
    EXPECT_TRUE(std::ranges::equal(whole.trace(89), data[9]));
    EXPECT_TRUE(fails_with<DataError>([&] { read(parameters, {.memory = 1 << 20}); },
                                      {"a, trace 1", "16", "--memory"}));
  }
}

TEST_F(Read, APipeGivesWhatTheFileWould) {
  // Longer than the part of a pipe that decides its layout.
  std::vector<int> cdps(700);
  for (std::size_t i = 0; i < cdps.size(); ++i) cdps[i] = static_cast<int>(i / 90);
  const Traces data = ramps(700, 500);
  const std::string su = stored_traces(data, {.cdps = cdps});
  for (const std::string& bytes : {su, file_header(500) + su}) {
    Outcome outcome = read_pipe(bytes);
    EXPECT_EQ(outcome.ports["in"].size(), 8U);
    EXPECT_EQ(traces_of(concatenate(outcome.ports["in"])), data);
    EXPECT_EQ(traces_of(read_pipe(bytes, "gather = 650\nfirst = 2").ports["in"].at(0)),
              Traces(data.begin() + 650, data.end()));
    const std::string cut = bytes.substr(0, bytes.size() - 5);
    EXPECT_TRUE(fails_with<DataError>([&] { read_pipe(cut); }, {"trace 700", "truncated"}));
    EXPECT_EQ(concatenate(read_pipe(cut, "truncated = 'keep'").ports["in"]).trace_count(), 699U);
  }
  EXPECT_TRUE(fails_with<DataError>([&] { read_pipe(su + stored_traces(ramps(1, 501))); },
                                    {"trace 701", "501 samples"}));
}

}  // namespace
}  // namespace gatherflow::test
