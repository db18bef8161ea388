// Headers that a flow declares.
#include <gmock/gmock.h>

#include <algorithm>

#include "support/flows.hpp"
#include "support/paths.hpp"
#include "support/signals.hpp"

namespace gatherflow::test {
namespace {

using ::testing::ElementsAre;

// Four traces at offsets 100 to 250, with something in the unassigned bytes.
Flow flow_with(const std::string& nodes) {
  MutableGather gather = MutableGather::copy_of(noise_gather(4, 50, 1));
  for (TraceHeader& header : gather.headers())
    std::ranges::copy(std::string_view("VENDOR 1"), &header.bytes[232]);
  Flow flow;
  flow.feed("in", {std::move(gather)}).append("[flow]\nheaders = ['pick', 'exact']\n" + nodes);
  return flow;
}

std::vector<double> column_of(Flow flow, const std::string& port, const char* name) {
  const Key key = flow.own_header(name);
  return concatenate(run_and_collect(flow, {port}).ports.at(port)).column(key);
}

constexpr const char* marking =
    "[nodes.mark]\ntype = 'headers'\nset = { pick = '1000 / offset', exact = '1e9 + offset / 1024' "
    "}\n";

TEST(OwnHeaders, KeepEveryDigitThroughNodesAndSorts) {
  const Flow flow = flow_with(std::string(marking) + R"(
[nodes.filter]
type = "bandpass"
corners = [4, 8, 60, 80]
[nodes.outside]
type = "command"
program = ["cat"]
[nodes.order]
type = "sort"
by = "pick"
[nodes.some]
type = "select"
where = "pick < 7")");
  EXPECT_THAT(column_of(flow, "some", "pick"), ElementsAre(4, 5, 1000.0 / 150));
  EXPECT_THAT(column_of(flow, "some", "exact"),
              ElementsAre(1e9 + 250.0 / 1024, 1e9 + 200.0 / 1024, 1e9 + 150.0 / 1024));
  EXPECT_THAT(column_of(flow, "in", "pick"), ElementsAre(0, 0, 0, 0));
}

TEST(OwnHeaders, ComeFromATableAndServeAsAnAxis) {
  const ScratchFolder folder;
  write_file("table.csv", "offset,exact\n100,0.25\n150,0.5\n200,1.0\n250,1.25\n");
  const Flow flow = flow_with(R"(
[nodes.mark]
type = "headers"
table = "table.csv"
match = "offset"
[nodes.filled]
type = "mp_interpolate"
axes = [{ key = "exact", first = 0.25, step = 0.25, count = 5 }])");
  EXPECT_THAT(column_of(flow, "filled", "exact"), ElementsAre(0.25, 0.5, 0.75, 1, 1.25));
}

TEST(OwnHeaders, FollowTheAxesIntoRebuiltTraces) {
  const Flow flow = flow_with(R"(
[nodes.mark]
type = "headers"
set = { exact = "offset + 0.25" }
[nodes.filled]
type = "mp_interpolate"
axes = [{ key = "offset", first = 100, step = 25, count = 3 }])");
  EXPECT_THAT(column_of(flow, "filled", "exact"),
              ElementsAre(100.25, ::testing::DoubleNear(125.25, 1e-9), 150.25));
}

TEST(OwnHeaders, LeaveNoMarkInAFileUnlessTheyAreMapped) {
  const ScratchFolder folder;
  run(flow_with("[nodes.out]\ntype = 'write'\npath = 'plain.su'"));
  run(flow_with(std::string(marking) + "[nodes.order]\ntype = 'sort'\nby = "
                                       "'exact'\n[nodes.out]\ntype = 'write'\npath = 'marked.su'"));
  EXPECT_TRUE(read_file("marked.su") == read_file("plain.su"));
}

TEST(OwnHeaders, AreReadBackFromTheBytesThatTheyWereWrittenTo) {
  const ScratchFolder folder;
  const std::string places =
      "headers = { pick = { byte = 225, type = 'ieee' }, exact = { byte = 233, type = 'ieee64' } "
      "}\n";
  for (const std::string path : {"path = 'out.sgy'\n", "path = 'out.su'\n"}) {
    run(flow_with(
        std::string(marking).append("[nodes.out]\ntype = 'write'\n").append(path).append(places)));
    Flow back;
    back.append(
        std::string(
            "[flow]\nheaders = ['exact', 'pick']\n[nodes.in]\ntype = 'read'\ngather = 'pick'\n")
            .append(path)
            .append(places));
    EXPECT_THAT(column_of(back, "in", "pick"), ElementsAre(10, 1000.0F / 150, 5, 4));
    EXPECT_EQ(column_of(back, "in", "exact").at(1), 1e9 + 150.0 / 1024);
  }
}

TEST(OwnHeaders, AMappingNeverLosesAValueInSilence) {
  const ScratchFolder folder;
  const auto write_with = [](const char* places) {
    return run(flow_with(std::string(marking) +
                         "[nodes.out]\ntype = 'write'\npath = 'out.sgy'\nheaders = " + places));
  };
  EXPECT_THAT(write_with("{ pick = { byte = 233 } }").warnings,
              ElementsAre(::testing::HasSubstr("rounded")));
  EXPECT_TRUE(fails_with<DataError>([&] { write_with("{ exact = { byte = 233, type = 'i16' } }"); },
                                    {"exact", "i16"}));
  EXPECT_TRUE(
      fails_with<FlowError>([&] { write_with("{ pick = { byte = 239 } }"); }, {"'pick'", "240"}));
  EXPECT_TRUE(
      fails_with<FlowError>([&] { write_with("{ pick = { byte = 113 } }"); }, {"'pick'", "'ns'"}));
  EXPECT_TRUE(fails_with<FlowError>(
      [&] { write_with("{ pick = { byte = 233 }, exact = { byte = 235 } }"); }, {"overwrite"}));
}

TEST(OwnHeaders, WrongNamesAndValuesAreRefused) {
  for (const char* name : {"cdp", "2nd", "first break", "along", ""}) {
    Flow flow = flow_with(marking);
    flow.append(std::string("[flow]\nheaders = ['") + name + "']\n[nodes.sum]\ntype = 'stack'");
    EXPECT_TRUE(fails_with<FlowError>([&] { check(flow); }, {std::string("'") + name + "'"}));
  }
  EXPECT_TRUE(fails_with<FlowError>(
      [] { check(flow_with("[nodes.s]\ntype = 'sort'\nby = 'pik'")); }, {"did you mean 'pick'"}));
  EXPECT_TRUE(fails_with<DataError>(
      [] { run(flow_with("[nodes.h]\ntype = 'headers'\nset = { pick = '1 / 0' }")); },
      {"pick", "finite"}));
}

}  // namespace
}  // namespace gatherflow::test
