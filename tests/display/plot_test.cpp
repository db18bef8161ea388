#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "display/pictures.hpp"
#include "support/flows.hpp"
#include "support/paths.hpp"
#include "support/signals.hpp"

namespace gatherflow::test {
namespace {

using drawing::channel;
using drawing::Colour;
using ::testing::Contains;
using ::testing::HasSubstr;

using Gathers = std::vector<Gather>;

// 21 traces from 0 to 200, of one second.
Gather field_of(const std::function<double(double, double)>& value, int cdp = 1) {
  return make_gather(evenly_spaced(0, 10, 21), 101, 0.01, value, cdp);
}

Gather level_gather(double level, std::size_t traces, int cdp) {
  return make_gather(
      evenly_spaced(0, 10, traces), 11, 0.1, [=](double, double) { return level; }, cdp);
}

double bump(double distance) { return std::exp(-distance * distance); }

class Plot : public ::testing::Test {
 protected:
  // The inputs are named "a", "b" and so on.
  std::vector<Pixels> frames(const std::string& parameters, const std::vector<Gathers>& inputs,
                             Stream stream = {.gather_keys = {keys::cdp}}) {
    Flow flow;
    std::string names;
    for (std::size_t i = 0; i < inputs.size(); ++i) {
      const std::string name(1, static_cast<char>('a' + i));
      stream.time = {inputs[i][0].sample_count(), inputs[i][0].dt()};
      flow.feed(name, stream, [all = inputs[i], next = std::size_t{0}]() mutable {
        return next < all.size() ? std::optional(all[next++]) : std::nullopt;
      });
      names += "'" + name + "',";
    }
    flow.append("[nodes.p]\ntype = 'plot'\npath = 'p.png'\ninput = [" + names + "]\n" + parameters);
    summary = run(flow);
    return frames_in(decode_png(read_file("p.png")));
  }

  // On a grey scale from 0 to 10, the value that a pixel stands for.
  static int level_at(const Pixels& frame, double across, double down = 0.5) {
    return static_cast<int>(std::lround(10 * (1 - lightness(colour_at(frame, across, down)))));
  }

  ScratchFolder folder;
  Summary summary;
};

TEST_F(Plot, DrawsASampleAtItsPlaceInEachPalette) {
  const Gather gather = field_of([](double x, double t) {
    return bump((x - 50) / 20) * bump((t - 0.7) / 0.05) -
           bump((x - 150) / 20) * bump((t - 0.6) / 0.05);
  });
  const std::string window = "time = [0.5, 1.0]\nclip = 100\n";
  const Pixels grey = frames(window, {{gather}})[0];
  const Spot peak = find_spot(grey, [](Colour c) { return lightness(c) < 0.1; });
  EXPECT_NEAR(peak.across, 55.0 / 210, 0.003);
  EXPECT_NEAR(peak.down, 0.4, 0.003);

  const Pixels coloured = frames(window + "colours = 'diverging'", {{gather}})[0];
  const Colour trough = colour_at(coloured, 155.0 / 210, 0.2);
  EXPECT_GT(channel(trough, 2), 3 * channel(trough, 0));
  EXPECT_EQ(colour_at(coloured, 0.5, 0.9), drawing::white);
}

TEST_F(Plot, FillsThePeaksOfWigglesAndNotTheTroughs) {
  const Gather gather = field_of([](double x, double t) {
    return x == 100 ? bump((t - 0.3) / 0.05) - bump((t - 0.7) / 0.05) : 0;
  });
  const Pixels frame = frames("style = 'wiggle'", {{gather}})[0];
  EXPECT_EQ(colour_at(frame, 0.52, 0.3), drawing::black);
  EXPECT_EQ(colour_at(frame, 0.48, 0.7), drawing::white);
}

TEST_F(Plot, PutsItsInputsOnOneScaleUnlessToldNotTo) {
  const std::vector<Gathers> inputs{{level_gather(1, 4, 1)}, {level_gather(5, 4, 1)}};
  std::vector<Pixels> panels = frames("", inputs);
  ASSERT_EQ(panels.size(), 3);  // and one colour bar
  EXPECT_EQ(level_at(panels[0], 0.5), 6);
  EXPECT_EQ(level_at(panels[1], 0.5), 10);

  panels = frames("scale = 'each'", inputs);
  ASSERT_EQ(panels.size(), 4);
  EXPECT_EQ(level_at(panels[0], 0.5), 10);
}

TEST_F(Plot, ChoosesGathers) {
  Gathers line;
  for (const std::size_t fold : {1, 1, 2, 4, 3, 4, 4, 2, 1}) {
    const int number = static_cast<int>(line.size()) + 1;
    line.push_back(level_gather(number, fold, 100 + number));
  }
  const auto chosen = [&](const std::string& parameters) {
    std::vector<Pixels> panels = frames("range = [0, 10]\n" + parameters, {line});
    panels.pop_back();
    std::vector<int> levels;
    // Panels share their offsets, so a small gather fills only the left of its own.
    for (const Pixels& panel : panels) levels.push_back(level_at(panel, 0.25));
    return levels;
  };
  EXPECT_EQ(chosen(""), std::vector{4});
  EXPECT_EQ(chosen("gathers = [3, 8]"), (std::vector{3, 8}));
  EXPECT_EQ(chosen("where = { cdp = 106 }"), std::vector{6});
  EXPECT_EQ(chosen("where = { cdp = { from = 106, to = 108 } }"), (std::vector{6, 7, 8}));
  EXPECT_EQ(chosen("gathers = [2, 5, 8]\nwhere = { offset = [10, 20] }"), (std::vector{5, 8}));
  EXPECT_EQ(chosen("gathers = 'all'").size(), 1);

  const Pixels near_traces =
      frames("range = [0, 10]\nwhere = { offset = 0, cdp = { to = 108 } }", {line})[0];
  for (int i = 0; i < 8; ++i) EXPECT_EQ(level_at(near_traces, (i + 0.5) / 8), i + 1);
}

TEST_F(Plot, MakesOneSectionOfSingleTraces) {
  Gathers stack;
  for (int cdp = 1; cdp <= 5; ++cdp) stack.push_back(level_gather(cdp, 1, cdp));
  const Pixels section = frames("range = [0, 10]", {stack})[0];
  for (int i = 0; i < 5; ++i) EXPECT_EQ(level_at(section, (i + 0.5) / 5), i + 1);
}

TEST_F(Plot, WarnsOfAnEmptyChoiceAndLetsTheRunEnd) {
  EXPECT_TRUE(frames("where = { cdp = 7 }", {{level_gather(1, 3, 1)}}).empty());
  EXPECT_THAT(summary.warnings, Contains(HasSubstr("p.png is empty")));
  frames("gathers = [1, 2]", {{level_gather(1, 3, 1)}});
  EXPECT_THAT(summary.warnings, Contains(HasSubstr("no gather 2")));
}

TEST_F(Plot, FindsAWaveAtItsFrequencyAndWavenumber) {
  const auto wave = [](double amplitude) -> Gather {
    return field_of([=](double x, double t) {
      return amplitude * std::cos(2 * std::numbers::pi * (20 * t - 0.025 * x));
    });
  };
  const Colour brightest = drawing::shades_of(drawing::Palette::sequential)[250];
  const Spot peak = find_spot(frames("style = 'fk'", {{wave(1)}})[0],
                              [=](Colour c) { return channel(c, 0) >= channel(brightest, 0); });
  EXPECT_NEAR(peak.across, 0.75, 0.005);  // of -0.05 to 0.05
  EXPECT_NEAR(peak.down, 0.6, 0.005);     // of 50 to 0 Hz

  // The second curve peaks 20 dB down.
  const Pixels spectra =
      frames("style = 'spectrum'\nrange = [-40, 0]", {{wave(1)}, {wave(0.1)}})[0];
  const auto is_orange = [](Colour c) { return channel(c, 0) > channel(c, 2) + 100; };
  std::size_t top = 0;
  while (top < spectra.rows() && std::ranges::none_of(spectra[top], is_orange)) ++top;
  ASSERT_NEAR(static_cast<double>(top) / spectra.rows(), 0.5, 0.01);
  const auto column = std::ranges::find_if(spectra[top], is_orange) - spectra[top].begin();
  EXPECT_NEAR(static_cast<double>(column) / spectra.columns(), 0.4, 0.01);
}

TEST_F(Plot, DrawsATraceAsACurve) {
  const Gather gather = field_of([](double, double t) { return t; });
  const Pixels frame = frames("style = 'trace'\ntime = [0.2, 0.6]\nrange = [0, 1]", {{gather}})[0];
  EXPECT_NEAR(find_spot(frame, [](Colour c) { return channel(c, 0) < 128; }).down, 0.6, 0.01);
}

TEST_F(Plot, BlendsATimeSliceAsRedGreenAndBlue) {
  // Input c is bright at 0.5 s on crossline c of the higher inline. One trace is absent.
  std::vector<Gathers> inputs(3);
  for (int c = 0; c < 3; ++c) {
    for (const int iline : {10, 12}) {
      MutableGather gather = make_gather(
          evenly_spaced(0, 1, iline == 12 ? 3 : 2), 11, 0.1,
          [=](double x, double t) { return iline == 12 && x == c ? bump((t - 0.5) / 0.01) : 0; });
      for (TraceHeader& header : gather.headers()) {
        header.set(keys::iline, iline);
        header.set(keys::xline, header.get(keys::offset));
      }
      inputs[c].push_back(std::move(gather));
    }
  }
  const Pixels map = frames("style = 'blend'\nslice = 0.5", inputs)[0];
  EXPECT_EQ(colour_at(map, 0.05, 0.1), 0xFF0000);
  EXPECT_EQ(colour_at(map, 0.5, 0.1), 0x00FF00);
  EXPECT_EQ(colour_at(map, 0.95, 0.1), 0x0000FF);
  EXPECT_EQ(colour_at(map, 0.05, 0.9), drawing::black);
  EXPECT_EQ(colour_at(map, 0.95, 0.9), drawing::white);
}

TEST_F(Plot, ShowsPicksAndTheTraceThatAMapCameFrom) {
  MutableGather map = MutableGather::copy_of(field_of([](double, double) { return 0; }));
  map.attach({level_gather(1, 1, 1), {{75, 0.25}}});
  const Stream stream{.domain = "spectrum",
                      .trace_axis = TraceAxis{"Frequency", "Hz", keys::offset, 0.5},
                      .non_negative = true};
  const std::vector<Pixels> panels = frames("frequency = [0, 100]", {{std::move(map)}}, stream);
  ASSERT_EQ(panels.size(), 3);
  EXPECT_EQ(colour_at(panels[0], 0.75, 0.5), drawing::black);
  const Spot pick = find_spot(panels[1], [](Colour c) { return channel(c, 0) > 200; });
  EXPECT_NEAR(pick.across, 0.75, 0.003);
  EXPECT_NEAR(pick.down, 0.25, 0.003);
}

TEST_F(Plot, DrawsTheSmallestAndTheWorstGathers) {
  for (const std::string style : {"density", "wiggle", "spectrum", "fk", "trace"}) {
    for (const double value : {0.0, 3e38, std::nan("")}) {
      const Gather gather = make_gather(evenly_spaced(0, 0, value == 0 ? 1 : 3), value == 0 ? 1 : 5,
                                        0.004, [=](double, double) { return value; });
      const std::string parameters = "size = [300, 300]\nstyle = '" + style + "'";
      EXPECT_FALSE(frames(parameters, {{gather}}).empty()) << style << " " << value;
    }
  }
}

TEST_F(Plot, PassesItsInputOn) {
  const Gather gather = noise_gather(5, 30);
  EXPECT_TRUE(identical(apply_node("plot", "path = 'p.SVG'", gather), gather));
  EXPECT_THAT(read_file("p.SVG"), HasSubstr("<svg"));
}

TEST_F(Plot, IsNamedAfterItsDataAndNotAfterThePlotAbove) {
  run_nodes("[nodes.a]\ntype = 'plot'\npath = 'a.png'\n[nodes.b]\ntype = 'plot'\npath = 'b.png'",
            {noise_gather(5, 30)}, {});
  EXPECT_TRUE(read_file("a.png") == read_file("b.png"));
}

TEST_F(Plot, RefusesWhatItCannotDraw) {
  const Gather gather = level_gather(1, 3, 1);
  EXPECT_TRUE(
      fails_with<FlowError>([&] { apply_node("plot", "path = 'p.jpg'", gather); }, {".svg"}));
  for (const auto& fault :
       std::map<std::string, std::string>{{"style = 'blend'", "three inputs"},
                                          {"labels = ['a', 'b']", "2 labels for 1 input"},
                                          {"time = [1.5, 2]", "from 0 to 1 s"},
                                          {"slice = 1.2", "from 0 to 1 s"},
                                          {"style = 'wiggle'\nslice = 0.2", "no use for it"},
                                          {"clip = 90\nrange = [0, 1]", "not both"},
                                          {"style = 'fk'\nfrequency = [6, 9]", "Nyquist"},
                                          {"where = { cdp = { from = 9, to = 1 } }", "swap"}}) {
    EXPECT_TRUE(fails_with<FlowError>([&] { frames(fault.first, {{gather}}); }, {fault.second}));
  }
}

}  // namespace
}  // namespace gatherflow::test
