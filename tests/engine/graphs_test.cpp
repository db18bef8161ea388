// Seeded properties of the engine. A hang ends in ctest's time limit.
#include <gtest/gtest.h>

#include <atomic>
#include <cstdlib>
#include <filesystem>

#include "engine/random_graph.hpp"
#include "engine/split_runs.hpp"
#include "gatherflow/registry.hpp"
#include "support/flows.hpp"

namespace gatherflow::test {
namespace {

std::size_t files_here() {
  return static_cast<std::size_t>(std::distance(std::filesystem::directory_iterator("."), {}));
}

// GATHERFLOW_SEEDS asks for a longer search.
void for_seeds(std::uint64_t count, const std::function<void(std::uint64_t)>& test) {
  const char* asked = std::getenv("GATHERFLOW_SEEDS");  // NOLINT(concurrency-mt-unsafe)
  if (asked != nullptr) count = std::stoull(asked);
  for (std::uint64_t seed = 1; seed <= count && !::testing::Test::HasFailure(); ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    const ScratchFolder folder;
    test(seed);
  }
}

TEST(RandomGraphs, NeitherHangNorReorderOnAnyThreadsAndBudget) {
  for_seeds(100, [](std::uint64_t seed) {
    RandomGraph graph(seed, false);
    run(graph.flow, graph.random_options());
    EXPECT_EQ(graph.written(), graph.expected);
    EXPECT_EQ(files_here(), graph.outputs.size());
  });
}

TEST(RandomGraphs, ReportAFailureOnceAndLeaveOldOutputsAlone) {
  for_seeds(100, [](std::uint64_t seed) {
    RandomGraph graph(seed, seed % 2 == 0);
    if (!graph.poison()) return;
    write_file(graph.outputs.front(), "yesterday");
    RunOptions options = graph.random_options();
    int failures = 0;
    options.checkpoint_seconds = 1e-3;
    options.on_failure = [&](const Summary&) { ++failures; };
    EXPECT_TRUE(fails_with<DataError>([&] { run(graph.flow, options); },
                                      {"node 'victim'", ", gather ", "poisoned"}));
    EXPECT_EQ(failures, 1);
    EXPECT_EQ(read_file(graph.outputs.front()), "yesterday");
    EXPECT_EQ(files_here(), 1U);
  });
}

TEST(RandomGraphs, GiveTheSameBytesInAnyNumberOfShards) {
  for_seeds(40, [](std::uint64_t seed) {
    RandomGraph graph(seed, true);
    for (std::size_t left = passes_left(graph.flow); left > 0; --left) {
      EXPECT_EQ(passes_left(graph.flow), left);
      EXPECT_FALSE(std::filesystem::exists(graph.outputs.front()));
      run_pass_in_shards(graph.flow, 1 + (seed + left) % 5, graph.random_options());
    }
    EXPECT_EQ(graph.written(), graph.expected);
    EXPECT_EQ(files_here(), graph.outputs.size());
  });
}

TEST(RandomGraphs, GiveTheSameBytesWhenSuspendedAgainAndAgain) {
  int suspensions = 0;
  for_seeds(30, [&](std::uint64_t seed) {
    RandomGraph graph(seed, true);
    const Suspensions done =
        run_with_suspensions(graph.flow, graph.outputs, [&] { return graph.random_options(); });
    EXPECT_EQ(graph.written(), graph.expected);
    EXPECT_EQ(done.gathers_seen, graph.lines_expected) << "work was done twice:\n"
                                                       << graph.in_words();
    EXPECT_EQ(files_here(), graph.outputs.size());
    suspensions += done.count;
  });
  EXPECT_GT(suspensions, 30);
}

TEST(Engine, ASourceRunsNoFurtherAheadThanTheBudget) {
  const Gather gather = gather_of(0);
  std::atomic<int> made = 0;
  std::atomic<int> taken = 0;
  int furthest = 0;
  Flow flow;
  flow.feed("in", {.time = {gather.sample_count(), gather.dt()}}, [&]() -> std::optional<Gather> {
    furthest = std::max(furthest, made - taken);
    if (++made > 500) return std::nullopt;
    return MutableGather::copy_of(gather);
  });
  flow.add("slow", "toy_map").collect("slow", [&](const Gather&) { ++taken; });
  run(flow, {.threads = 8, .memory = 6 * gather.bytes()});
  EXPECT_EQ(taken, 500);
  EXPECT_LE(furthest, 6);
}

TEST(Engine, AJoinNamesTheInputThatEndsFirst) {
  Flow flow;
  flow.add("long", "toy_source", {{"count", 300}}).add("short", "toy_source", {{"count", 5}});
  flow.add("pair", "toy_join", {}, {"long", "short"});
  EXPECT_TRUE(fails_with<DataError>([&] { run(flow); },
                                    {"node 'pair'", "'short' ended after 5 gathers", "'long'"}));
}

// The stage holds everything back, so the join spills while its source already sends more.
TEST(Engine, AJoinLosesNothingThatArrivesWhileItSpills) {
  constexpr int count = 5000;
  Flow flow;
  flow.add("in", "toy_source", {{"count", count}}).add("held", "toy_stage", {{"block", count}});
  Numbers got;
  flow.add("pair", "toy_join", {}, {"in", "held"});
  flow.collect("pair", [&](const Gather& gather) { got.push_back(number_of(gather)); });
  Numbers expected;
  for (int i = 0; i < count; ++i) expected.push_back(mixed(i, count - 1 - i));
  for (const std::size_t memory : {50'000, 200'000, 1'000'000}) {
    got.clear();
    run(flow, {.threads = 4, .memory = memory});
    EXPECT_EQ(got, expected);
  }
}

TEST(Engine, CancellingEndsAnEndlessRun) {
  StopSwitch stop;
  Flow flow;
  flow.add("in", "toy_source", {{"count", std::int64_t{1} << 30}});
  flow.collect("in", [&](const Gather&) { stop.cancel(); });
  EXPECT_THROW(run(flow, {.stop = &stop}), Cancelled);
}

TEST(Engine, ProgressRisesAndKnowsTheTimeLeft) {
  StopSwitch stop;
  std::vector<Progress> reports;
  Flow flow;
  flow.add("in", "toy_source", {{"count", 1 << 30}}).add("map", "toy_map");
  const auto on_progress = [&](const Progress& progress) {
    if (progress.seconds_left) reports.push_back(progress);
    if (!reports.empty() && progress.gathers > reports.front().gathers) stop.cancel();
  };
  EXPECT_THROW(run(flow, {.stop = &stop, .on_progress = on_progress}), Cancelled);
  ASSERT_GE(reports.size(), 2U);
  EXPECT_GT(reports.back().fraction, reports.front().fraction);
  EXPECT_GT(reports.back().seconds_left, reports.back().seconds);
}

TEST(Engine, MergedShardsHaveTheFiguresAndCountsOfOneRun) {
  const ScratchFolder folder;
  Flow flow;
  flow.add("in", "toy_source", {{"count", 10}}).add("map", "toy_map");
  flow.add("out", "toy_sink", {{"path", "out"}});
  for (const std::size_t index : {1, 2, 3}) run(flow, {.shard = Shard{index, 3}});
  const Summary merged = merge(flow, 3, {.figures = true});
  const std::vector<double> numbers{0, 1, 2, 3, 4, 5, 6, 7, 8, 9};
  EXPECT_EQ(merged.nodes[1].figures.at("number").values, numbers);
  EXPECT_EQ(merged.nodes[1].counts.at("calls"), 10);
  EXPECT_EQ(merged.ranks.size(), 3U);
}

TEST(Engine, AStageIsNamedAsTheObstacleToSplittingAndResuming) {
  Flow flow;
  flow.add("in", "toy_source", {{"count", 3}}).add("turn", "toy_stage", {{"block", 2}});
  for (const RunOptions& options : {RunOptions{.resume = true}, RunOptions{.shard = Shard{1, 2}}}) {
    EXPECT_TRUE(fails_with<FlowError>([&] { check(flow, options); }, {"'turn'", "cut the flow"}));
  }
}

}  // namespace
}  // namespace gatherflow::test
