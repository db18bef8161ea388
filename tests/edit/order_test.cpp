// The nodes that rearrange traces: sort and regroup.
#include <gmock/gmock.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <numeric>

#include "numerics/support/random.hpp"
#include "run/account.hpp"
#include "stores/external_sort.hpp"
#include "support/flows.hpp"
#include "support/paths.hpp"
#include "support/signals.hpp"

namespace gatherflow::test {
namespace {

using ::testing::ElementsAre;

// Sorts records of a key with many ties and a serial number.
void expect_stable_sort(std::size_t count, std::size_t record_bytes, std::size_t memory) {
  const ScratchFolder folder;
  ExternalSort sorter({8, record_bytes}, memory, ".");
  Random random(count);
  std::vector<double> keys(count);
  for (std::size_t i = 0; i < count; ++i) {
    keys[i] = std::round(random.uniform(-20, 20)) / 4;
    std::byte* record = sorter.add();
    std::fill_n(record, record_bytes, std::byte{0});
    put_sort_key(keys[i], record);
    std::memcpy(record + record_bytes - sizeof i, &i, sizeof i);
  }
  sorter.finish();
  EXPECT_TRUE(std::filesystem::is_empty("."));

  std::vector<std::size_t> expected(count);
  std::iota(expected.begin(), expected.end(), 0);
  std::ranges::stable_sort(expected, {}, [&](std::size_t i) { return keys[i]; });
  std::vector<std::size_t> order;
  while (sorter.remaining() > 0) {
    std::memcpy(&order.emplace_back(), sorter.next() + record_bytes - 8, 8);
  }
  EXPECT_EQ(order, expected);
}

TEST(ExternalSort, IsStableInMemoryAndThroughAnyNumberOfPasses) {
  expect_stable_sort(0, 16, 1000);
  expect_stable_sort(3000, 100, 1 << 20);
  expect_stable_sort(3000, 1000, 1 << 20);
  expect_stable_sort(3001, 100, 10'000);
  expect_stable_sort(9, 5000, 100);
}

std::vector<Gather> line_of(int gathers, std::size_t fold, std::size_t samples) {
  std::vector<Gather> line;
  for (int cdp = 1; cdp <= gathers; ++cdp) line.emplace_back(noise_gather(fold, samples, cdp));
  return line;
}

std::vector<std::size_t> sizes_of(const std::vector<Gather>& gathers) {
  std::vector<std::size_t> sizes;
  for (const Gather& gather : gathers) sizes.push_back(gather.trace_count());
  return sizes;
}

TEST(Sort, OrdersByEachKeyAndGathersByTheFirst) {
  const std::vector<Gather> out =
      run_nodes("[nodes.s]\ntype = 'sort'\nby = ['offset', 'cdp']\ndescending = 'cdp'",
                line_of(3, 2, 5), {"s"})
          .ports.at("s");
  EXPECT_THAT(sizes_of(out), ElementsAre(3, 3));
  EXPECT_THAT(concatenate(out).column(keys::offset), ElementsAre(100, 100, 100, 150, 150, 150));
  EXPECT_THAT(concatenate(out).column(keys::cdp), ElementsAre(3, 2, 1, 3, 2, 1));
}

TEST(Sort, ThereAndBackJoinsItsOwnInputUnderATinyBudget) {
  const ScratchFolder folder;
  const std::vector<Gather> line = line_of(60, 20, 400);
  const Outcome outcome = run_nodes(R"(
[nodes.there]
type = "sort"
by = "offset"
gather = 7
scratch = "."
[nodes.back]
type = "sort"
by = "cdp"
[nodes.difference]
type = "subtract"
input = ["in", "back"])",
                                    line, {"back", "difference"}, {.memory = 1 << 20});
  EXPECT_GE(outcome.node("there").counts.at("MB spilled"), 2);
  EXPECT_TRUE(identical(concatenate(outcome.ports.at("back")), concatenate(line)));
  EXPECT_THAT(outcome.ports.at("difference"), ::testing::SizeIs(60));
  EXPECT_TRUE(std::filesystem::is_empty("."));
}

void write_line(const std::string& path, std::vector<Gather> line) {
  Flow flow;
  run(flow.feed("in", std::move(line))
          .add("out", "write", {{"path", path}, {"sample_format", "ibm"}}));
}

TEST(Sort, ByAnIndexGivesWhatACopyGivesInAFractionOfTheSpace) {
  const ScratchFolder folder;
  write_line("a.sgy", line_of(30, 12, 500));
  write_line("b.sgy", line_of(7, 5, 400));
  const auto sorted_after = [](const char* type, Table parameters) {
    Flow flow;
    flow.add("in", "read", {{"path", List{"a.sgy", "b.sgy"}}, {"every", 2}})
        .add("between", type, std::move(parameters));
    flow.add("order", "sort", {{"by", "offset"}}).add("out", "write", {{"path", "out.su"}});
    const std::uint64_t scratch = run_with_passes(flow, {.memory = 1 << 20}).passes.at(0).scratch;
    const std::string bytes = read_file("out.su");
    return std::pair(bytes, static_cast<double>(scratch) / static_cast<double>(bytes.size()));
  };
  const auto [by_index, index_share] = sorted_after("estimate_q", {});
  const auto [by_copy, copy_share] = sorted_after("gain", {{"scale", 1.0}});
  EXPECT_TRUE(by_index == by_copy);
  EXPECT_LT(index_share, 0.02);
  EXPECT_GT(copy_share, 1);
  EXPECT_LT(copy_share, 1.02);
}

TEST(Sort, RefusesWrongParametersBeforeAnyWork) {
  const auto with = [](const char* more) {
    return [=] { apply_node("sort", std::string("by = 'cdp'\n") + more, noise_gather(1, 5)); };
  };
  EXPECT_TRUE(fails_with<FlowError>(with("scratch = 'no/such/place'"), {"no/such/place"}));
  EXPECT_TRUE(fails_with<FlowError>(with("descending = 'offset'"), {"'offset'"}));
}

TEST(Regroup, SplitsAndJoinsWithoutReordering) {
  const std::vector<Gather> line{noise_gather(3, 5, 1), noise_gather(2, 5, 1),
                                 noise_gather(2, 5, 2)};
  const auto sizes_by = [&](const std::string& gather) {
    const std::vector<Gather> out =
        run_nodes("[nodes.r]\ntype = 'regroup'\ngather = " + gather, line, {"r"}).ports.at("r");
    EXPECT_TRUE(identical(concatenate(out), concatenate(line)));
    // With no `collect` it takes two passes, and a stack counts the traces of each gather.
    const ScratchFolder folder;
    Flow flow;
    run(flow.feed("in", line)
            .append("[nodes.r]\ntype = 'regroup'\ngather = " + gather)
            .add("sum", "stack")
            .add("out", "write", {{"path", "out.su"}}));
    Flow back;
    const std::vector<double> folds =
        concatenate(
            run_and_collect(back.add("in", "read", {{"path", "out.su"}}), {"in"}).ports.at("in"))
            .column(keys::nhs);
    EXPECT_THAT(folds, ::testing::ElementsAreArray(sizes_of(out)));
    return sizes_of(out);
  };
  EXPECT_THAT(sizes_by("'cdp'"), ElementsAre(5, 2));
  EXPECT_THAT(sizes_by("['cdp', 'offset']"), ElementsAre(1, 1, 1, 1, 1, 1, 1));
  EXPECT_THAT(sizes_by("2"), ElementsAre(2, 2, 2, 1));
  EXPECT_THAT(sizes_by("3"), ElementsAre(3, 3, 1));
  EXPECT_THAT(sizes_by("'all'"), ElementsAre(7));
}

TEST(Regroup, RefusesAGatherThatOutgrowsTheMemory) {
  const std::vector<Gather> line(20, MutableGather(250, 1000, 0.004));
  EXPECT_TRUE(fails_with<DataError>(
      [&] {
        run_nodes("[nodes.r]\ntype = 'regroup'\ngather = 'all'", line, {"r"}, {.memory = 8 << 20});
      },
      {"--memory"}));
}

}  // namespace
}  // namespace gatherflow::test
