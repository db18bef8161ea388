#include <gmock/gmock.h>

#include "flow/spec.hpp"
#include "report/dot.hpp"
#include "support/flows.hpp"
#include "support/paths.hpp"
#include "support/signals.hpp"

namespace gatherflow::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

class FlowFiles : public ::testing::Test {
 protected:
  static Flow load(const std::string& text, const Table& settings = {}) {
    write_file("flow.toml", text);
    return Flow::load("flow.toml", settings);
  }

  static ::testing::AssertionResult refused(const std::string& text,
                                            const std::vector<std::string>& mentions) {
    return fails_with<FlowError>([&] { check(load(text)); }, mentions);
  }

  // Three lines.
  const std::string source = "[nodes.in]\ntype = 'synth'\ngathers = 1\n";

 private:
  ScratchFolder folder_;
};

TEST_F(FlowFiles, AllFaultsComeAtOnceInOrderWithPlaceAndAdvice) {
  const Flow flow = load(source + R"([nodes.a]
type = "nmo"
strech_mute = 2
[nodes.b]
type = "stak"
[nodes.c]
type = "write"
input = "in.outptu"
path = "no/folder.sgy"
)");
  std::vector<std::string> lines;
  try {
    check(flow);
  } catch (const FlowError& error) {
    for (const Diagnostic& fault : error.diagnostics()) lines.push_back(to_string(fault));
  }
  const auto at = [](const std::string& place, const std::string& advice) {
    return AllOf(::testing::StartsWith("flow.toml:" + place), HasSubstr(advice));
  };
  EXPECT_THAT(
      lines, ElementsAre(at("4:", "velocity: it is missing"), at("6:1:", "'stretch_mute'"),
                         at("8:8:", "'stack'"), at("11:9:", "'output'"), at("12:8:", "no folder")));
}

TEST_F(FlowFiles, EachKindOfFaultIsNamed) {
  const std::vector<std::pair<std::string, std::vector<std::string>>> cases = {
      {"[nodes.a\n", {"flow.toml:4"}},
      {"[node.a]\n", {"'nodes'"}},
      {"[nodes.a]\n", {"no `type`"}},
      {"[nodes.'a.b']\ntype = 'stack'", {"name"}},
      {"[nodes.a]\ntype = 'stack'\ninput = 'a'", {"cycle", "'a'"}},
      {"[nodes.a]\ntype = 'subtract'", {"takes 2 inputs"}},
      {"[nodes.a]\ntype = 'nmo'\nvelocity = 1.5", {"km/s"}},
      {"[nodes.a]\ntype = 'nmo'\nvelocity = nan", {"not allowed"}},
      {"[nodes.a]\ntype = 'nmo'\nvelocity = [[0, 1500], [2000, 2500]]", {"millisecond"}},
      {"[nodes.a]\ntype = 'nmo'\nvelocity = '${speed}'", {"no parameter 'speed'"}},
      {"[nodes.a]\ntype = 'sort'\nby = ['cpd']", {"'cdp'"}},
      {"[nodes.a]\ntype = 'bandpass'\ncorners = [1, 2, 3, 900]", {"Nyquist"}},
      {"[nodes.a]\ntype = 'write'\npath = 'flow.toml'", {"overwrite"}},
      {"[nodes.a]\ntype = 'read'\npath = 'C:\\data\\a.sgy'", {"backslash"}},
      {"[nodes.a]\ntype = 'write'\npath = 'a'\n[nodes.b]\ntype = 'stack'", {"gives no gathers"}},
      {"[nodes.a]\ntype = 'write'\npath = 'a'\n[nodes.b]\ntype = 'write'\ninput = 'in'\npath='./a'",
       {"written by node 'a' too"}},
      {"[nodes.a]\ntype = 'flow'\npath = 'flow.toml'", {"includes itself"}},
      {"[flow]\nplugins = ['none.so']", {"flow.toml:5", "none.so"}},
  };
  for (const auto& [text, mentions] : cases) EXPECT_TRUE(refused(source + text, mentions)) << text;
}

TEST_F(FlowFiles, LimitsAreRefusedAtOnce) {
  std::string many = source;
  for (int i = 0; i < 1001; ++i) many += "[nodes.n" + std::to_string(i) + "]\ntype = 'stack'\n";
  EXPECT_TRUE(refused(many, {"1000 nodes"}));
  EXPECT_TRUE(refused(source + std::string(2 << 20, '#'), {"flow.toml"}));
  EXPECT_TRUE(refused("a = " + std::string(9999, '['), {"flow.toml:1"}));

  std::string doubling = "[params]\np0 = 'xxxxxxxx'\n";
  for (int i = 0; i < 60; ++i) {
    const std::string before = "${p" + std::to_string(i) + "}";
    doubling += "p" + std::to_string(i + 1) + " = '" + before + before + "'\n";
  }
  EXPECT_TRUE(refused(doubling + source, {"too large"}));
}

TEST_F(FlowFiles, ParametersKeepTheirTypeAloneAndAreTextInsideAString) {
  const Flow flow = load(R"([params]
n = 1
pair = [1, 2]
derived = "line_${n}"
[nodes.a]
type = "any"
alone = "${pair}"
inside = "${derived}_${n}.sgy $${n}"
)",
                         {parse_setting("n=7"), parse_setting("n=1.10")});
  const Table& parameters = flow.spec().nodes.at(0).parameters;
  EXPECT_THAT(lookup(parameters, "alone").numbers(), ElementsAre(1, 2));
  EXPECT_EQ(lookup(parameters, "inside").text(), "line_1.10_1.10.sgy ${n}");
}

TEST(Settings, AreTomlValuesOrElseBareText) {
  EXPECT_EQ(parse_setting("a=[1, 2.5]").value.pair()[1], 2.5);
  EXPECT_TRUE(parse_setting("a=true").value.boolean());
  for (const std::string text : {"line 12.sgy", "12#3.sgy", "1,2", "a=b", "", "1]\nb = [2"}) {
    EXPECT_EQ(parse_setting("a=" + text).value.text(), text);
  }
  EXPECT_THROW(parse_setting("nothing"), FlowError);
}

TEST_F(FlowFiles, ASubFlowHasItsOwnParametersNamesAndPorts) {
  write_file("recipe.toml", R"([flow]
outputs = { more = "scaled", change = "difference" }
[params]
factor = 2
[nodes.scaled]
type = "gain"
scale = "${factor}"
[nodes.difference]
type = "subtract"
input = ["scaled", "input"]
)");
  const auto one = [](double /*offset*/, double /*time*/) { return 1.0; };
  const Outcome outcome = run_nodes(R"([params]
factor = 100
[nodes.first]
type = "flow"
path = "recipe.toml"
[nodes.second]
type = "flow"
path = "recipe.toml"
params = { factor = 5 }
)",
                                    {make_gather({0}, 4, 0.004, one)}, {"second", "second.change"});
  EXPECT_THAT(outcome.ports.at("second").at(0).trace(0), ::testing::Each(10));
  EXPECT_THAT(outcome.ports.at("second.change").at(0).trace(0), ::testing::Each(8));
  EXPECT_EQ(outcome.node("first/difference").gathers, 0U) << "it feeds nothing";

  EXPECT_TRUE(refused(source + "[nodes.a]\ntype = 'flow'\npath = 'recipe.toml'\nparams = {factr=1}",
                      {"flow.toml:7", "'factor'"}));
}

TEST_F(FlowFiles, TextStaysTextInDot) {
  const std::string dot = flow_as_dot(load(source + R"([nodes.'x"]; \N &lt;']
type = "stack")"));
  EXPECT_THAT(dot, HasSubstr(R"([label="x\"]; \\N &amp;lt;\nstack"])"));
  EXPECT_THAT(dot, HasSubstr("n0 -> n1;"));
}

}  // namespace
}  // namespace gatherflow::test
