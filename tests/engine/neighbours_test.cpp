// Which traces and gathers are neighbours, and that no way of running a flow changes that.
#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "engine/split_runs.hpp"
#include "gatherflow/registry.hpp"
#include "numerics/support/random.hpp"
#include "support/flows.hpp"
#include "support/paths.hpp"

namespace gatherflow::test {
namespace {

// Writes a line for each trace: its neighbours as "across,along=sample".
class NeighbourList : public Map {
 public:
  explicit NeighbourList(Plan& plan) : file_(plan.file(plan["path"].text(), {})) {
    plan.need_traces(plan["reach"].count());
  }

  void process(Step& step) const override {
    MutableGather out = MutableGather::copy_of(step.input());
    for (std::size_t i = 0; i < out.trace_count(); ++i) {
      std::string line;
      for (const auto& [samples, header, along, across, paired] : step.neighbours().traces[i]) {
        line += fmt::format("{},{}={} ", across, along, samples[0]);
      }
      step.write(file_, bytes_of(line + "\n"));
      if (step.input().is_live(i))
        out.trace(i)[0] = static_cast<float>(1 + std::hash<std::string>()(line) % 9999);
    }
    step.emit(std::move(out));
  }

 private:
  Output file_;
};

NodeType neighbour_list_type() {
  return {.name = "neighbour_list",
          .parameters = {required("path", types::output_file(), ""),
                         defaulted("reach", types::integer(), 1, "")},
          .make = construct<NeighbourList>};
}

GATHERFLOW_NODE(neighbour_list_type);

struct Spot {
  int iline = 0;
  int xline = 0;
  int cdp = 0;
  int trid = 1;
};

// Each trace's sample is its number, from 1.
Flow flow_on(const std::vector<Spot>& spots, std::size_t cut, std::vector<Key> gather_keys = {}) {
  std::vector<Gather> gathers;
  for (std::size_t first = 0; first < spots.size(); first += cut) {
    MutableGather gather(std::min(cut, spots.size() - first), 2, 0.004);
    for (std::size_t i = 0; i < gather.trace_count(); ++i) {
      const auto [iline, xline, cdp, trid] = spots[first + i];
      for (const auto& [key, value] : {std::pair{keys::iline, iline},
                                       {keys::xline, xline},
                                       {keys::cdp, cdp},
                                       {keys::trid, trid}}) {
        gather.header(i).set(key, value);
      }
      gather.trace(i)[0] = static_cast<float>(first + i + 1);
    }
    gathers.emplace_back(std::move(gather));
  }
  Flow flow;
  flow.feed("in", std::move(gathers), std::move(gather_keys));
  return flow;
}

std::vector<std::string> neighbours_in(Flow flow, int reach = 1) {
  const ScratchFolder folder;
  run(flow.add("list", "neighbour_list", {{"path", "list"}, {"reach", reach}}));
  std::istringstream text(read_file("list"));
  std::vector<std::string> lines;
  for (std::string line; std::getline(text, line);) lines.push_back(line);
  return lines;
}

std::vector<Spot> section(const std::vector<int>& cdps) {
  std::vector<Spot> spots;
  for (const int cdp : cdps) spots.push_back({.cdp = cdp});
  return spots;
}

TEST(Neighbours, ASectionEndsAtAHoleAndWhereTheNextLineStarts) {
  const std::vector<std::string> expected{"0,0=1 0,1=2 ", "0,-1=1 0,0=2 0,1=3 ", "0,-1=2 0,0=3 ",
                                          "0,0=4 0,1=5 ", "0,-1=4 0,0=5 ",       "0,0=6 0,1=7 ",
                                          "0,-1=6 0,0=7 "};
  for (const std::size_t cut : {1, 3, 100})
    EXPECT_EQ(neighbours_in(flow_on(section({10, 12, 14, 18, 20, 10, 12}), cut)), expected);
  EXPECT_EQ(neighbours_in(flow_on(section({10, 12, 14, 18, 20, 10, 12}), 1, {keys::cdp})),
            expected);
}

TEST(Neighbours, AKeyedGatherStandsAlone) {
  const std::vector<std::string> expected{"0,0=1 0,1=2 ", "0,-1=1 0,0=2 ", "0,0=3 0,1=4 ",
                                          "0,-1=3 0,0=4 "};
  EXPECT_EQ(neighbours_in(flow_on(section({1, 1, 2, 2}), 2, {keys::cdp})), expected);
}

TEST(Neighbours, ADeadTraceKeepsItsPlaceAndAnAuxiliaryOneHasNone) {
  const std::vector<Spot> spots{
      {.cdp = 1}, {.cdp = 99, .trid = 6}, {.cdp = 2, .trid = 2}, {.cdp = 3}};
  const std::vector<std::string> expected{"0,0=1 0,2=4 ", "", "0,-1=1 0,1=4 ", "0,-2=1 0,0=4 "};
  EXPECT_EQ(neighbours_in(flow_on(spots, 2), 2), expected);
}

struct Shooting {
  bool by_xline = false;
  bool to_and_fro = false;
  int first = 0;
  int line_step = 1;
  int step = 1;
};

std::vector<Spot> volume(const Shooting& how, int lines, int length) {
  std::vector<Spot> spots;
  for (int line = 0; line < lines; ++line) {
    for (int i = 0; i < length; ++i) {
      const int slow = how.first + how.line_step * line;
      const int fast =
          how.first + how.step * (how.to_and_fro && line % 2 == 1 ? length - 1 - i : i);
      spots.push_back(how.by_xline ? Spot{fast, slow} : Spot{slow, fast});
    }
  }
  return spots;
}

std::vector<int> numbers_among(const std::string& line) {
  std::vector<int> numbers;
  for (std::size_t at = 0; (at = line.find('=', at)) != std::string::npos;)
    numbers.push_back(std::stoi(line.substr(++at)));
  return numbers;
}

TEST(Neighbours, AVolumeGivesTheSquareAroundEachTraceHoweverItIsNumbered) {
  constexpr int reach = 2;
  for (const Shooting& how : {Shooting{},
                              {.by_xline = true, .first = 100},
                              {.to_and_fro = true},
                              {.first = 7, .line_step = 4, .step = 2},
                              {.to_and_fro = true, .first = 90, .line_step = -1, .step = 3}}) {
    const std::vector<Spot> spots = volume(how, 7, 6);
    const std::vector<std::string> found = neighbours_in(flow_on(spots, 4), reach);
    const auto [iline_step, xline_step] =
        how.by_xline ? std::pair(how.step, how.line_step) : std::pair(how.line_step, how.step);
    for (std::size_t i = 0; i < spots.size(); ++i) {
      std::vector<int> expected;
      for (std::size_t k = 0; k < spots.size(); ++k) {
        const int lines = std::max(std::abs((spots[k].iline - spots[i].iline) / iline_step),
                                   std::abs((spots[k].xline - spots[i].xline) / xline_step));
        if (lines <= reach) expected.push_back(static_cast<int>(k + 1));
      }
      EXPECT_EQ(numbers_among(found.at(i)), expected) << "trace " << i + 1 << " from " << how.first;
    }
  }
}

TEST(Neighbours, AVolumeEndsAtAHoleAndAtAMissingLine) {
  std::vector<Spot> spots = volume({.first = 1}, 6, 7);
  std::erase_if(spots,
                [](Spot spot) { return spot.iline == 4 || (spot.iline == 2 && spot.xline == 4); });
  const std::vector<std::string> found = neighbours_in(flow_on(spots, 1));
  EXPECT_EQ(found.at(9), "-1,-1=2 -1,0=3 -1,1=4 0,-1=9 0,0=10 1,-1=15 1,0=16 1,1=17 ");
  EXPECT_EQ(found.at(16), "0,-1=16 0,0=17 0,1=18 ");
}

// Two windows in a row, and a join with the traces as they came.
Flow smoothing_flow(const std::vector<Spot>& spots, std::size_t cut) {
  Flow flow = flow_on(spots, cut);
  flow.add("first", "neighbour_list", {{"path", "first"}})
      .add("second", "neighbour_list", {{"path", "second"}, {"reach", 2}});
  flow.add("change", "subtract", {}, {"second", "in"}).add("out", "write", {{"path", "out.su"}});
  return flow;
}

std::string take_smoothed() {
  std::string all;
  for (const char* file : {"first", "second", "out.su"}) {
    all += read_file(file);
    std::filesystem::remove(file);
  }
  return all;
}

TEST(Neighbours, RaggedSurveysGiveTheSameBytesInAnyCutsShardsAndAttempts) {
  for (std::uint64_t seed = 1; seed <= 16; ++seed) {
    SCOPED_TRACE(seed);
    const ScratchFolder folder;
    Random random(seed);
    const int lines = seed % 4 == 0 ? 1 : 24;
    std::vector<Spot> spots =
        volume({.by_xline = seed % 3 == 0, .to_and_fro = seed % 2 == 0}, lines, 240 / lines);
    std::erase_if(spots, [&](Spot spot) { return random.index(12) < seed % 5 || spot.iline == 9; });
    for (Spot& spot : spots)
      spot.trid = random.index(20) == 0 ? static_cast<int>(2 + random.index(2)) : 1;

    run(smoothing_flow(spots, spots.size()));
    const std::string whole = take_smoothed();
    const Flow flow = smoothing_flow(spots, 1 + random.index(4));
    run_in_shards(flow, 2 + random.index(6));
    EXPECT_TRUE(take_smoothed() == whole) << "in shards";
    run_with_suspensions(flow, {"in", "change"},
                         [&] { return RunOptions{.threads = 1 + random.index(3)}; });
    EXPECT_TRUE(take_smoothed() == whole) << "suspended";
  }
}

TEST(Neighbours, AShardReadsLittleMoreThanItsOverlap) {
  const ScratchFolder folder;
  Flow flow;
  flow.add("in", "toy_source", {{"count", 3000}}).add("map", "toy_map", {{"poison", 900}});
  flow.add("late", "toy_map", {{"poison", 2100}}, {"in"})
      .add("pair", "toy_join", {}, {"map", "late"});
  flow.add("wide", "toy_window", {{"reach", 10}}).add("out", "toy_sink", {{"path", "out"}});
  EXPECT_EQ(run(flow, {.shard = Shard{2, 3}}).nodes[1].gathers, 1000U);
}

TEST(Neighbours, TracesOutOfOrderGetAWarning) {
  const ScratchFolder folder;
  Flow flow = flow_on(section({1, 2, 50, 3, 4}), 1);
  const Summary summary = run(flow.add("list", "neighbour_list", {{"path", "list"}}));
  EXPECT_EQ(summary.nodes[1].counts.at("traces without a neighbour"), 1);
  EXPECT_NE(summary.warnings.at(0).find("sort them"), std::string::npos);
}

std::vector<std::vector<float>> supergathers_of(Flow flow, int gathers, Key key) {
  flow.add("wide", "supergather", {{"gathers", gathers}});
  std::vector<std::vector<float>> numbers;
  const Outcome outcome = run_and_collect(flow, {"in", "wide"});
  for (const Gather& gather : outcome.ports.at("wide")) {
    const double centre = outcome.ports.at("in").at(numbers.size()).header(0).get(key);
    EXPECT_EQ(gather.column(key), std::vector(gather.trace_count(), centre));
    numbers.emplace_back();
    for (std::size_t i = 0; i < gather.trace_count(); ++i)
      numbers.back().push_back(gather.trace(i)[0]);
  }
  return numbers;
}

TEST(Supergather, HasFewerGathersAtEndsAndHoles) {
  const std::vector<std::vector<float>> expected{
      {1, 2, 3, 4}, {1, 2, 3, 4, 5, 6}, {3, 4, 5, 6}, {7, 8, 9, 10}, {7, 8, 9, 10}};
  EXPECT_EQ(supergathers_of(flow_on(section({1, 1, 2, 2, 3, 3, 7, 7, 8, 8}), 2, {keys::cdp}), 3,
                            keys::cdp),
            expected);
}

TEST(Supergather, StaysOnItsLineInAVolume) {
  std::vector<Spot> spots = volume({.first = 1}, 2, 3);
  for (std::size_t i = 0; i < spots.size(); ++i) spots[i].cdp = static_cast<int>(i + 1);
  const std::vector<std::vector<float>> expected{{1, 2}, {1, 2, 3}, {2, 3},
                                                 {4, 5}, {4, 5, 6}, {5, 6}};
  EXPECT_EQ(supergathers_of(flow_on(spots, 1, {keys::cdp}), 3, keys::xline), expected);
  EXPECT_EQ(supergathers_of(flow_on(spots, 1, {keys::iline, keys::xline}), 3, keys::cdp), expected);
}

TEST(Supergather, RefusesAnEvenNumber) {
  EXPECT_TRUE(fails_with<FlowError>([] { supergathers_of(flow_on(section({1}), 1), 4, keys::cdp); },
                                    {"gathers", "odd"}));
}

}  // namespace
}  // namespace gatherflow::test
