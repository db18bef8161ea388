#include <gmock/gmock.h>

#include <cmath>

#include "support/flows.hpp"
#include "support/paths.hpp"
#include "support/signals.hpp"

namespace gatherflow::test {
namespace {

// Traces of 10 samples at 0.1 s, each of one value.
Gather constant_traces(const std::vector<double>& values, int cdp = 1) {
  return make_gather(
      evenly_spaced(0, 1, values.size()), 10, 0.1,
      [&](double trace, double) { return values[static_cast<std::size_t>(trace)]; }, cdp);
}

Outcome compared(const std::vector<std::vector<Gather>>& inputs, Table parameters = {}) {
  Flow flow;
  std::vector<std::string> names{"truth", "estimate", "sparse"};
  names.resize(inputs.size());
  for (std::size_t i = 0; i < inputs.size(); ++i) flow.feed(names[i], inputs[i]);
  flow.add("c", "compare", std::move(parameters), names);
  return run_and_collect(flow, {"c", "c.difference"});
}

TEST(Compare, MeasuresEachGatherAndAll) {
  const ScratchFolder folder;
  const Gather first = constant_traces({10, 10}, 7);
  const Outcome outcome = compared({{first, constant_traces({100}, 8)},
                                    {constant_traces({9, 11}, 7), constant_traces({110}, 8)}},
                                   {{"path", "errors.csv"}});
  const NodeSummary& node = outcome.node("c");
  EXPECT_THAT(node.figures.at("largest difference").values, ::testing::ElementsAre(1, 10));
  EXPECT_DOUBLE_EQ(node.totals.at("SNR (dB)"), 20);
  EXPECT_DOUBLE_EQ(node.totals.at("mean square error"), 34);
  EXPECT_EQ(node.totals.at("largest difference"), 10);
  EXPECT_EQ(read_file("errors.csv"),
            "cdp,snr_db,mean_square_error,largest_difference\n7,20,1,1\n8,20,100,10\n");
  EXPECT_TRUE(identical(outcome.ports.at("c")[0], first));
  EXPECT_TRUE(identical(outcome.ports.at("c.difference")[0], constant_traces({1, -1}, 7)));
}

TEST(Compare, CountsOnlyTheWindowAndTheRebuiltTraces) {
  const Gather ramp = make_gather({0}, 10, 0.1, [](double, double t) { return t; });
  const Outcome windowed = compared({{ramp}, {constant_traces({0})}}, {{"time", List{0.3, 0.4}}});
  EXPECT_NEAR(windowed.node("c").totals.at("mean square error"), (0.09 + 0.16) / 2, 1e-7);

  const Outcome rebuilt = compared(
      {{constant_traces({5, 10, 0})}, {constant_traces({0, 9, 7})}, {constant_traces({5, 0, 0})}});
  EXPECT_DOUBLE_EQ(rebuilt.node("c").totals.at("SNR (dB)"), 20);
}

TEST(Compare, GivesFiniteFiguresOrSaysWhyItHasNone) {
  const Gather ones = constant_traces({1});
  const Gather zeros = constant_traces({0});
  EXPECT_EQ(compared({{ones}, {ones}}).node("c").totals.at("SNR (dB)"), 300);
  EXPECT_EQ(compared({{zeros}, {ones}}).node("c").totals.at("SNR (dB)"), -300);
  EXPECT_THAT(compared({{ones}, {ones}, {ones}}).summary.warnings,
              ::testing::Contains(::testing::HasSubstr("nothing was compared")));
}

TEST(Compare, RefusesInputsThatDoNotMatch) {
  const Gather ones = constant_traces({1});
  MutableGather delayed = MutableGather::copy_of(ones);
  delayed.header(0).set_start_time(0.2);
  const Gather late = std::move(delayed);
  EXPECT_TRUE(fails_with<DataError>([&] { compared({{ones}, {late}}); }, {"0.2 s in 'estimate'"}));
  EXPECT_TRUE(fails_with<DataError>(
      [&] {
        compared({{ones}, {constant_traces({1, 1})}});
      },
      {"'estimate' has 2"}));
  EXPECT_TRUE(fails_with<FlowError>(
      [&] {
        compared({{ones}, {noise_gather(1, 10)}});
      },
      {"time axis"}));
}

}  // namespace
}  // namespace gatherflow::test
