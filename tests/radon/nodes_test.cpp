// The Radon nodes in flows.
#include <gtest/gtest.h>

#include <algorithm>

#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/support/random.hpp"
#include "radon/events.hpp"
#include "support/flows.hpp"
#include "support/signals.hpp"

namespace gatherflow::test {
namespace {

constexpr Event flat_event{0.4, 0};
constexpr Event curved_event{0.5, 0.25, -0.8};
constexpr const char* moveout_line = "moveout = [-0.1, 0.4]\n";

std::vector<double> spread() { return evenly_spaced(100, 30, 40); }
MutableGather both_events(const std::vector<double>& offsets = spread()) {
  return event_gather(offsets, {flat_event, curved_event});
}

std::string table(const std::string& name, const std::string& type, const std::string& lines = "") {
  return "[nodes." + name + "]\ntype = \"" + type + "\"\n" + lines + "\n";
}

std::string demultiple_table() {
  return table("split", "radon_demultiple", std::string(moveout_line) + "cut = 0.05");
}

TEST(RadonDemultiple, SplitsTheInputAndReportsHowItWent) {
  const Gather input = both_events();
  const Outcome outcome = run_nodes(demultiple_table(), {input}, {"split", "split.multiples"});
  const Gather& primaries = outcome.ports.at("split").at(0);
  const Gather& multiples = outcome.ports.at("split.multiples").at(0);
  EXPECT_GT(snr_db(event_gather(spread(), {flat_event}), primaries), 30);
  std::vector<float> sum(input.samples().values().size());
  add_scaled(primaries.samples().values(), 1, multiples.samples().values(), sum);
  EXPECT_GT(snr_db(input.samples().values(), sum), 130);
  EXPECT_TRUE(std::ranges::equal(input.headers(), primaries.headers()));

  const auto& figures = outcome.node("split").figures;
  EXPECT_NEAR(figures.at("energy removed (%)").values.at(0), 100 * 0.64 / 1.64, 1);
  EXPECT_EQ(figures.at("iterations").values.at(0), 12);
  EXPECT_LT(figures.at("misfit (%)").values.at(0), 5);
}

TEST(RadonDemultiple, DeadTracesPassThroughAndTakeNoPart) {
  auto input = both_events();
  auto expected = event_gather(spread(), {flat_event});
  for (MutableGather* gather : {&input, &expected}) {
    std::ranges::fill(gather->trace(7), 0.0F);
    std::ranges::copy(gaussian_noise(event_samples, 1), gather->trace(20).begin());
    gather->header(20).set(keys::trid, 2);
  }
  const Gather output =
      run_nodes(demultiple_table(), {std::move(input)}, {"split"}).ports["split"].at(0);
  EXPECT_TRUE(std::ranges::equal(output.trace(7), expected.trace(7)));
  EXPECT_TRUE(std::ranges::equal(output.trace(20), expected.trace(20)));
  EXPECT_GT(snr_db(expected.trace(21), output.trace(21)), 30);
}

TEST(RadonNodes, GiveTheSameBytesForAnyThreadsAndNeighbours) {
  // The first gather is large enough to be shared among threads; two others differ in one offset.
  std::vector<double> other = spread();
  other[5] += 11;
  const std::vector<Gather> line{noise_gather(150, event_samples), both_events(),
                                 both_events(other), both_events(), both_events({400})};
  for (const std::string& nodes :
       {table("last", "radon_demultiple", "moveout = [-0.1, 1.0]\ncut = 0.05"),
        table("last", "radon", "kind = \"hyperbolic\"\nvelocity = [4000, 5000]\niterations = 3"),
        table("last", "radon_interpolate",
              std::string(moveout_line) + "axes = [{ key = \"offset\" }]\ndenoise = true")}) {
    const auto together = run_nodes(nodes, line, {"last"}, {.threads = 3}).ports["last"];
    for (std::size_t i = 0; i < line.size(); ++i) {
      const Outcome alone = run_nodes(nodes, {line[i]}, {"last"}, {.threads = 1});
      EXPECT_TRUE(identical(alone.ports.at("last").at(0), together.at(i))) << nodes << i;
    }
  }
}

TEST(RadonInverse, GivesTheFitWithTheTracesOwnHeaders) {
  for (const auto& [kind, lines, slope] :
       {std::tuple{RadonSettings::Kind::parabolic, "moveout = [-0.1, 0.9]\nreference_offset = 2000",
                   0.2},
        {RadonSettings::Kind::linear, "kind = \"linear\"\nmoveout = [-0.3, 0.3]", -0.2},
        {RadonSettings::Kind::hyperbolic, "kind = \"hyperbolic\"\nvelocity = [1500, 3000]",
         2000.0}}) {
    const Gather input = event_gather(spread(), {{0.6, slope}}, kind, 0.2);
    Outcome outcome = run_nodes(table("model", "radon", lines) + table("back", "radon_inverse"),
                                {input}, {"back", "model.fit"});
    const Gather& back = outcome.ports["back"].at(0);
    EXPECT_GT(snr_db(input, back), 22) << lines;
    EXPECT_GT(snr_db(outcome.ports["model.fit"].at(0), back), 80) << lines;
    EXPECT_TRUE(std::ranges::equal(input.headers(), back.headers()));
  }
}

TEST(RadonInverse, TakesAModelThatHasLostRowsAndTimes) {
  const std::string nodes =
      table("model", "radon", moveout_line) +
      table("edit", "select", "where = \"offset > 100000\"\ntime = [0.2, 0.9]") +
      table("back", "radon_inverse");
  const Gather back = run_nodes(nodes, {both_events()}, {"back"}).ports["back"].at(0);
  EXPECT_GT(snr_db(event_gather(spread(), {curved_event}), back), 25);
}

TEST(RadonInterpolate, FillsDeadTracesAndKeepsTheOthers) {
  const Gather truth = both_events();
  auto holed = MutableGather::copy_of(truth);
  for (const std::size_t i : {0, 3, 4, 11, 20, 21, 22, 30, 39})
    std::ranges::fill(holed.trace(i), 0.0F);
  const Gather output =
      apply_node("radon_interpolate", std::string(moveout_line) + "axes = [{ key = \"offset\" }]",
                 std::move(holed));
  EXPECT_GT(snr_db(truth, output), 32);
  EXPECT_TRUE(std::ranges::equal(truth.trace(10), output.trace(10)));
}

TEST(RadonInterpolate, PutsIrregularOffsetsOnAGrid) {
  std::vector<double> offsets = spread();
  for (std::size_t i = 1; i + 1 < offsets.size(); ++i)
    offsets[i] += static_cast<double>(i * 7 % 23) - 11;
  const std::string lines = std::string(moveout_line) +
                            "axes = [{ key = \"offset\", first = 100, step = 15, count = 79 }]";
  Outcome outcome = run_nodes(table("grid", "radon_interpolate", lines), {both_events(offsets)},
                              {"grid", "grid.residual"});
  const std::vector<double> grid = evenly_spaced(100, 15, 79);
  EXPECT_EQ(outcome.ports["grid"].at(0).column(keys::offset), grid);
  EXPECT_GT(snr_db(both_events(grid), outcome.ports["grid"].at(0)), 28);
  const double left = energy(outcome.ports["grid.residual"].at(0).samples().values());
  EXPECT_GT(left, 0);
  EXPECT_LT(left, 2e-3 * energy(both_events(offsets).samples().values()));
}

TEST(RadonInterpolate, FollowsTheNoiseWhenItDenoises) {
  const Gather truth = both_events();
  const std::string lines =
      std::string(moveout_line) + "axes = [{ key = \"offset\" }]\ndenoise = true\n";
  for (const double noise : {0.0, 0.03, 0.3}) {
    auto noisy = MutableGather::copy_of(truth);
    Random random(1);
    for (float& value : noisy.samples().values())
      value += static_cast<float>(noise * random.normal());
    for (const std::size_t i : {3, 11, 12, 30}) std::ranges::fill(noisy.trace(i), 0.0F);
    const Gather input = std::move(noisy);
    const auto snr_with = [&](const std::string& more) {
      return snr_db(truth, apply_node("radon_interpolate", lines + more, input));
    };
    double best = 0;
    for (const char* threshold : {"0.0025", "0.01", "0.03", "0.1", "0.3"}) {
      best = std::max(best, snr_with(std::string("threshold = ") + threshold));
    }
    EXPECT_GT(snr_with(""), best - 1.5) << "in noise of " << noise;
  }
}

TEST(RadonNodes, RefuseParametersThatDoNotGoTogether) {
  const auto refused = [](const char* type, const std::string& lines, const char* mention) {
    return fails_with<FlowError>([&] { apply_node(type, lines, both_events()); }, {mention});
  };
  const std::string range = moveout_line;
  const std::string velocities = "kind = \"hyperbolic\"\nvelocity = [1500, 3000]\n";
  EXPECT_TRUE(refused("radon", "", "moveout = [low, high]"));
  EXPECT_TRUE(refused("radon", "moveout = [-100, 500]", "milliseconds"));
  EXPECT_TRUE(refused("radon", range + "kind = \"hyperbolic\"", "velocity = [low, high]"));
  EXPECT_TRUE(refused("radon", range + "max_frequency = 200", "Nyquist"));
  EXPECT_TRUE(refused("radon", range + "shrinkage = { p = 2 }", "everything to zero"));
  EXPECT_TRUE(refused("radon", velocities + "solver = \"admm\"", "no ADMM"));
  EXPECT_TRUE(refused("radon", range + "solver = \"coordinate_descent\"", "for the hyperbolic"));
  EXPECT_TRUE(refused("radon_demultiple", range + "cut = 25", "milliseconds"));
  EXPECT_TRUE(refused("radon_demultiple", range + "cut = [[0, 0.1], [1, 0.6]]", "outside"));
  EXPECT_TRUE(refused("radon_demultiple", velocities + "cut = 0.05", "is a velocity"));
  EXPECT_TRUE(refused("radon_demultiple", range + "cut = 0.1\nmethod = \"adjoint\"", "amplitudes"));
  EXPECT_TRUE(refused("radon_interpolate", range + "axes = [{ key = \"gx\" }]", "offset"));
  EXPECT_TRUE(refused("radon_inverse", "", "no Radon model"));
}

TEST(RadonNodes, NameOffsetsThatAreAllZero) {
  EXPECT_TRUE(fails_with<DataError>(
      [] {
        run_nodes(demultiple_table(), {both_events({0, 0, 0})}, {"split"});
      },
      {"split", "cdp 1", "offsets are all zero"}));
}

}  // namespace
}  // namespace gatherflow::test
