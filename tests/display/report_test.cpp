#include <gmock/gmock.h>

#include <cstdio>

#include "display/pictures.hpp"
#include "report/graph_svg.hpp"
#include "report/report_page.hpp"
#include "report/snapshots.hpp"
#include "report/trial_page.hpp"
#include "support/signals.hpp"

namespace gatherflow::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

std::size_t occurrences(const std::string& text, const std::string& part) {
  std::size_t count = 0;
  for (auto at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
  return count;
}

Gather uniform_gather(double level, std::size_t traces = 3) {
  return make_gather(evenly_spaced(0, 10, traces), 5, 0.004, [=](double, double) { return level; });
}

NodeSummary node_giving(const std::string& name, const Gather& after) {
  return {.name = name,
          .type = "filter",
          .ports = {"output"},
          .snapshots = {{"cdp 1", uniform_gather(10), after}}};
}

std::vector<std::string> chart_titles(const drawing::Figure& figure) {
  std::vector<std::string> titles;
  for (const drawing::Chart& chart : figure.charts) titles.push_back(chart.title);
  return titles;
}

TEST(Html, EncodesFilesAsBase64) {
  for (const auto& [file, code] : {std::pair{"foobar", "Zm9vYmFy'"},
                                   {"fooba", "Zm9vYmE='"},
                                   {"foob", "Zm9vYg=='"},
                                   {"\xFF\xFE", "//4='"}}) {
    EXPECT_THAT(report::Html::image(file, drawing::Format::png, "").markup(), HasSubstr(code));
  }
}

TEST(Report, KeepsEveryTextAsText) {
  const std::string text = "'\"><evil>{}\xFF";
  const Table table{{text, text}};
  const NodeSummary node{.name = text,
                         .type = text,
                         .inputs = {{text, text}},
                         .ports = {"output", text},
                         .parameters = table,
                         .counts = {{text, 1}},
                         .totals = {{text, 1}},
                         .figures = {{text, {{1, 2}, {3, 4}}}},
                         .curves = {{text, 1, {1, 1e-5}}},
                         .pictures = {{text, {}}},
                         .snapshots = {{text, uniform_gather(1), uniform_gather(2)}}};
  Summary summary{text, text, table, {node, node}, {{text, text}}, {{text, text}}, {}, {text}};
  const Trial good{table, summary};
  summary.error = text;
  for (const std::string& page : {report_page({summary, {{.nodes = {text}}, {.nodes = {text}}}}),
                                  trial_page(text, {good, {table, summary}})}) {
    EXPECT_EQ(occurrences(page, "<evil") + occurrences(page, "evil>") + occurrences(page, "\xFF"),
              0);
    EXPECT_GT(occurrences(page, "&#39;&quot;&gt;&lt;evil&gt;{}ÿ"), 5);
  }
}

TEST(Report, OfAFailedRunStartsWithTheError) {
  const std::string page = report_page({{.name = "Line 12", .error = "trace 7 is cut short"}, {}});
  EXPECT_LT(page.find("trace 7 is cut short"), page.find("<h1>"));
}

TEST(Report, GivesRatesAndMeans) {
  const NodeSummary node{
      .name = "clean", .traces = 96'000, .seconds = 4, .figures = {{"misfit", {{1, 2}, {1, 1.5}}}}};
  const std::string page = report_page({{.nodes = {node}, .peak_memory = 3 << 20}, {}});
  for (const char* part : {">24,000<", "3.0 MB", "misfit, mean</dt><dd>1.25<"}) {
    EXPECT_EQ(occurrences(page, part), 1) << part;
  }
}

TEST(Snapshot, ShowsADifferenceOnlyBetweenTheSameTraces) {
  const auto figure_of = [](const NodeSummary& node) {
    return report::snapshot_figure(node, node.snapshots[0]);
  };
  const drawing::Figure figure = figure_of(node_giving("n", uniform_gather(6)));
  EXPECT_THAT(chart_titles(figure), ElementsAre("Before", "After", "Difference"));
  const std::vector<Pixels> panels = frames_in(decode_png(draw(figure, drawing::Format::png)));
  EXPECT_NEAR(lightness(colour_at(panels[1], 0.5, 0.5)), 0.2, 0.01);
  EXPECT_NEAR(lightness(colour_at(panels[2], 0.5, 0.5)), 0.3, 0.01);

  EXPECT_THAT(chart_titles(figure_of(node_giving("n", uniform_gather(6, 1)))),
              ElementsAre("Before", "After"));
  NodeSummary transform = node_giving("n", uniform_gather(6));
  transform.output.domain = "radon";
  EXPECT_THAT(chart_titles(figure_of(transform)), ElementsAre("Before", "After"));

  EXPECT_THAT(chart_titles(figure_of(node_giving("n", uniform_gather(10)))),
              ElementsAre("No sample changed"));

  const drawing::Figure gained = figure_of(node_giving("n", uniform_gather(1e4)));
  EXPECT_NE(gained.charts[0].colour_bar, gained.charts[1].colour_bar);
}

TEST(Graph, PutsEachNodeBelowItsInputsAndClearOfTheOthers) {
  std::vector<NodeSummary> nodes;
  for (std::size_t i = 0; i < 40; ++i) {
    NodeSummary node{.name = std::string(1 + i * 7 % 20, 'n') + std::to_string(i),
                     .ports = {"a", "b"}};
    if (i % 9 > 0) node.inputs = {{nodes[i / 2].name, "a"}, {nodes[i * i * 31 % 97 % i].name, "b"}};
    nodes.push_back(node);
  }
  const std::string svg = report::graph_svg(nodes).markup();
  std::map<std::string, drawing::Box> boxes;
  std::size_t at = 0;
  std::size_t doubled = 0;
  for (const NodeSummary& node : nodes) {
    if (!node.inputs.empty() && node.inputs[0].node == node.inputs[1].node) ++doubled;
    at = svg.find("translate", at + 1);
    drawing::Box box;
    ASSERT_EQ(std::sscanf(&svg.at(at), "translate(%lf,%lf)'><rect x='%*f' width='%lf'", &box.left,
                          &box.top, &box.width),
              3);
    box.left -= box.width / 2;
    EXPECT_GE(box.left, 0);
    for (const Connection& input : node.inputs) EXPECT_GT(box.top, boxes.at(input.node).top);
    for (const auto& [name, other] : boxes) {
      EXPECT_TRUE(box.top != other.top || box.left > other.right() || box.right() < other.left);
    }
    boxes[node.name] = box;
  }
  EXPECT_EQ(occurrences(svg, "class='edge'"), 70 - doubled);
  EXPECT_GT(doubled, 0);
  EXPECT_EQ(occurrences(svg, "2 ports"), doubled);
}

TEST(Trials, AreShownAtTheNodesWhereTheyDiffer) {
  std::vector<Trial> trials;
  for (const double cut : {2.0, 4.0}) {
    trials.push_back({{{"cut", cut}},
                      {.nodes = {node_giving("steady", uniform_gather(1)),
                                 node_giving("varied", uniform_gather(cut))}}});
  }
  EXPECT_THAT(trial_page("F", {trials[0], trials[0]}), HasSubstr("the same traces"));
  trials.push_back({{{"cut", 9.0}}, {.error = "too large"}});
  const std::string page = trial_page("F", trials);
  EXPECT_EQ(occurrences(page, "<h2>varied"), 1);
  EXPECT_EQ(occurrences(page, "<h2>steady"), 0);
  EXPECT_EQ(occurrences(page, "<img"), 3);
  EXPECT_EQ(occurrences(page, "cut = 9 failed"), 1);
}

TEST(Trials, OfAStackAreSubtractedFromEachOther) {
  const auto trial = [](double level) {
    return Trial{{{"cut", level}}, {.nodes = {node_giving("sum", uniform_gather(level, 1))}}};
  };
  EXPECT_THAT(trial_page("F", {trial(1), trial(2)}), HasSubstr("Result minus the first"));
}

TEST(Trials, ShareOneScale) {
  const Stream stream;
  const std::vector<drawing::Chart> charts = report::charts_on_one_scale(
      {{"", uniform_gather(1), &stream}, {"", {}, &stream}, {"", uniform_gather(100), &stream}});
  EXPECT_EQ(charts[0].colour_bar,
            (drawing::ColourScale{drawing::Palette::grey, -100, 100, "Amplitude"}));
}

}  // namespace
}  // namespace gatherflow::test
