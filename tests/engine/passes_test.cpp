// How a flow is cut into passes, and what goes from one to the next.
#include <algorithm>
#include <filesystem>

#include "engine/meter.hpp"
#include "engine/split_runs.hpp"
#include "engine/toy_nodes.hpp"
#include "run/account.hpp"
#include "support/flows.hpp"
#include "support/paths.hpp"

namespace gatherflow::test {
namespace {

using Names = std::vector<std::string>;

Table total_from(const char* node) { return {{"total", Table{{"from", node}}}}; }

Numbers toy_map_of_all(Numbers numbers, int salt = 0) {
  for (int& number : numbers) number = mixed(number, salt);
  return numbers;
}

// in -> first -> total, and first -> salted -> out
Flow estimating_flow(bool is_light) {
  Flow flow;
  flow.add("in", "toy_source", {{"count", 20}})
      .add("first", "toy_map", {{"light", is_light}})
      .add("total", "toy_total");
  flow.add("salted", "toy_map", total_from("total")).add("out", "toy_sink", {{"path", "out"}});
  return flow;
}

TEST(Passes, LightNodesRunAgainAndOthersAreSpooled) {
  const ScratchFolder folder;
  EXPECT_EQ(check_with_passes(estimating_flow(true), {}).passes.at(1).reads, Names{"'in' again"});
  EXPECT_EQ(check_with_passes(estimating_flow(false), {}).passes.at(1).reads,
            Names{"'first' from its spool"});
}

TEST(Passes, ANodeWaitsForThePassThatNeedsIt) {
  const ScratchFolder folder;
  Flow flow;
  flow.add("in", "toy_source", {{"count", 5}})
      .add("total", "toy_total")
      .add("heavy", "toy_map", {}, {"in"});
  flow.add("side", "toy_sink", {{"path", "side"}})
      .add("salted", "toy_map", total_from("total"), {"heavy"})
      .add("out", "toy_sink", {{"path", "out"}});
  const Account account = run_with_passes(flow, {});
  EXPECT_EQ(account.passes.at(1).nodes, (Names{"heavy", "side", "salted", "out"}));
  EXPECT_EQ(account.passes.at(0).scratch, 0U);
}

TEST(Passes, EachNodeIsCountedOnceHoweverTheRunIsShared) {
  const ScratchFolder folder;
  const Flow flow = estimating_flow(true);
  for (const Summary& summary :
       {run(flow, {.figures = true}), run_in_shards(flow, 3, {.figures = true})}) {
    for (const NodeSummary& node : summary.nodes) EXPECT_EQ(node.gathers, 20U) << node.name;
    EXPECT_EQ(summary.nodes[1].counts.at("calls"), 20);
    EXPECT_EQ(summary.nodes[1].figures.at("number").values.size(), 20U);
    EXPECT_EQ(summary.nodes[2].counts.at("finishes"), 1);
    EXPECT_EQ(summary.nodes[2].totals.at("total"), toy_total(toy_map_of_all(counting(20))));
  }
}

TEST(Passes, ShardsAndOneProcessCanTakeTurns) {
  const ScratchFolder folder;
  Flow flow = estimating_flow(false);
  flow.add("order", "sort", {{"by", "ep"}}, {"salted"})
      .add("sorted", "toy_sink", {{"path", "sorted"}});
  run(flow);
  const std::string whole = read_file("out") + read_file("sorted");
  run_pass_in_shards(flow, 3);
  run_pass_in_shards(flow, 2);
  EXPECT_FALSE(std::filesystem::exists("out.gf-partial.store-1-piece-0"))
      << "a spent spool is kept";
  run(flow, {.resume = true});
  EXPECT_EQ(read_file("out") + read_file("sorted"), whole);
}

TEST(Passes, AChangedPieceIsNoticed) {
  const ScratchFolder folder;
  const Flow flow = estimating_flow(false);
  run_pass_in_shards(flow, 2);
  for (const std::size_t index : {1, 2}) run(flow, {.shard = Shard{index, 2}});
  write_file("out.gf-partial.store-0-piece-1", "something else");
  EXPECT_TRUE(fails_with<DataError>([&] { merge(flow, 2); }, {"changed or gone"}));
  EXPECT_EQ(passes_left(flow), 2U);
}

TEST(Passes, AMergeThatMissesAShardKeepsTheClosedPasses) {
  const ScratchFolder folder;
  const Flow flow = estimating_flow(false);
  run_pass_in_shards(flow, 2);
  run(flow, {.shard = Shard{1, 2}});
  EXPECT_TRUE(fails_with<DataError>([&] { merge(flow, 2); }, {"pass 2 of 2", "shard 2: missing"}));
  EXPECT_EQ(passes_left(flow), 1U);
}

TEST(Passes, ProgressCoversThemAll) {
  Meter meter;
  meter.begin_pass(1, 4, false);
  meter.expect(0, {0, 100}, 0);
  meter.source_moved(0, {}, 50);
  EXPECT_EQ(meter.progress().fraction, 0.375);
  EXPECT_EQ(meter.progress().pass, 2U);
}

TEST(Estimates, FaultsAreFlowErrors) {
  const auto check_with = [](const char* estimator, const char* input) {
    Flow flow;
    flow.add("in", "toy_source", {{"count", 3}})
        .add("salted", "toy_map", total_from(estimator))
        .add("total", "toy_total", {}, {input});
    check(flow);
  };
  EXPECT_TRUE(fails_with<FlowError>([&] { check_with("total", "salted"); },
                                    {"'salted'", "total.from", "cycle"}));
  EXPECT_TRUE(fails_with<FlowError>([&] { check_with("salted", "in"); }, {"cycle"}));
  EXPECT_TRUE(fails_with<FlowError>([&] { check_with("totl", "in"); },
                                    {"no node 'totl'", "did you mean 'total'"}));
  EXPECT_TRUE(
      fails_with<FlowError>([&] { check_with("in", "in"); }, {"'in'", "estimates nothing"}));
}

TEST(Estimates, ANameIsSoughtWhereItWasWritten) {
  const ScratchFolder folder;
  write_file("part.toml", R"([params]
given = 0
[nodes.total]
type = "toy_total"
[nodes.inner]
type = "toy_map"
total = { from = "total" }
[nodes.outer]
type = "toy_map"
total = "${given}"
)");
  write_file("flow.toml", R"([nodes.in]
type = "toy_source"
count = 4
[nodes.total]
type = "toy_total"
[nodes.first]
type = "toy_map"
[nodes.part]
type = "flow"
path = "part.toml"
params = { given = { from = "total" } }
)");
  const Numbers first = toy_map_of_all(counting(4));
  const Numbers expected =
      toy_map_of_all(toy_map_of_all(first, toy_total(first)), toy_total(counting(4)));
  const Outcome outcome = run_and_collect(Flow::load("flow.toml"), {"part"});
  Numbers found(4);
  std::ranges::transform(outcome.ports.at("part"), found.begin(), number_of);
  EXPECT_EQ(found, expected);
}

}  // namespace
}  // namespace gatherflow::test
