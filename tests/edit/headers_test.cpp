// The nodes that go by headers: headers and select.
#include <gmock/gmock.h>

#include "support/flows.hpp"
#include "support/paths.hpp"
#include "support/signals.hpp"

namespace gatherflow::test {
namespace {

using ::testing::ElementsAre;

// Channels 1 to 3 of shot 5, at offsets 100, 150 and 200.
Gather small_shot() {
  MutableGather shot = noise_gather(3, 20);
  for (std::size_t i = 0; i < 3; ++i) {
    shot.header(i).set(keys::fldr, 5);
    shot.header(i).set(keys::tracf, i + 1.0);
  }
  return shot;
}

std::function<void()> applying(const std::string& type, const std::string& parameters) {
  return [=] { apply_node(type, parameters, small_shot()); };
}

double value_of(const std::string& expression) {
  return apply_node("headers", "set = { sx = '" + expression + "' }", small_shot())
      .header(0)
      .get(keys::sx);
}

TEST(Headers, ExpressionsSeeTheHeadersAsTheyCameIn) {
  const Gather out = apply_node(
      "headers", "set = { offset = 'tracf', tracf = 'offset', gx = 'offset / 8', ep = 7 }",
      small_shot());
  EXPECT_THAT(out.column(keys::offset), ElementsAre(1, 2, 3));
  EXPECT_THAT(out.column(keys::tracf), ElementsAre(100, 150, 200));
  EXPECT_THAT(out.column(keys::gx), ElementsAre(12.5, 18.75, 25));
  EXPECT_THAT(out.column(keys::ep), ElementsAre(7, 7, 7));
  EXPECT_TRUE(std::ranges::equal(out.samples().values(), small_shot().samples().values()));
}

TEST(Headers, KnowTheDocumentedSyntax) {
  EXPECT_EQ(value_of("floor((offset - 51) / 49)"), 1);  // 49 * (1 / 49) is below 1
  EXPECT_EQ(value_of("(0 - offset) % 7 + 10 * (fldr%2)"), 15);
  EXPECT_EQ(value_of("round(-2.5) + ceil(0.1) + hypot(3, 4) + 2^3"), 11);
  EXPECT_EQ(value_of("!(fldr != 5) && (tracf >= 2 || offset <= 100) ? min(3, 4) : 9"), 3);
  EXPECT_EQ(value_of("ns + dt"), 4020);
  EXPECT_EQ(value_of("cos(pi) + sin(0) + tan(0) + atan2(0, 1) + ln(exp(2)) + log10(100)"), 3);
  EXPECT_EQ(value_of("sign(-4) * sqrt(abs(-9)) * max(1, 2)"), -6);
}

TEST(Headers, SetAScalarBeforeTheValuesItScales) {
  const Gather out = apply_node("headers", "set = { sx = 12, scalco = -100 }", small_shot());
  EXPECT_EQ(out.header(0).raw(keys::sx), 1200);
}

TEST(Headers, TellLaterNodesOfANewStartTime) {
  const Outcome outcome = run_nodes("[nodes.h]\ntype = 'headers'\nset = { delrt = 'delrt + 500' }",
                                    {small_shot()}, {"h"});
  EXPECT_EQ(outcome.node("h").output.time.start, 0.5);
}

TEST(Headers, NameWhatIsWrong) {
  EXPECT_TRUE(fails_with<FlowError>(applying("headers", "set = { cdp = 'ofset / 2' }"),
                                    {"'ofset'", "'offset'"}));
  EXPECT_TRUE(fails_with<FlowError>(applying("headers", "set = { cdp = '2 * (3' }"), {"2 * (3"}));
  EXPECT_TRUE(fails_with<FlowError>(applying("headers", "set = { cdp = '12,5' }"), {"comma"}));
  EXPECT_TRUE(fails_with<FlowError>(applying("headers", "set = { cdp = '' }"), {"set"}));
  EXPECT_TRUE(fails_with<FlowError>(applying("headers", "set = { ns = 5 }"), {"resample"}));
  EXPECT_TRUE(fails_with<DataError>(applying("headers", "set = { trid = 'offset * 200' }"),
                                    {"trace 3", "40000", "trid"}));
  EXPECT_TRUE(fails_with<DataError>(applying("headers", "set = { sx = '1 / (tracf - 2)' }"),
                                    {"trace 2", "sx"}));
}

TEST(Headers, TakeGeometryFromATable) {
  const ScratchFolder folder;
  write_file("g.csv", "tracf,fldr,sx,ofset\n3,5,30.5,0\n1,6,0,0\n1,5,10,0\n2,5,-20,0\n");
  const Outcome outcome = run_nodes(
      "[nodes.h]\ntype = 'headers'\ntable = 'g.csv'\nset = { cdp = 9 }", {small_shot()}, {"h"});
  EXPECT_THAT(outcome.ports.at("h").at(0).column(keys::sx), ElementsAre(10, -20, 30.5));
  EXPECT_THAT(outcome.ports.at("h").at(0).column(keys::cdp), ElementsAre(9, 9, 9));
  EXPECT_THAT(outcome.summary.warnings, ElementsAre(::testing::HasSubstr("'ofset'")));
}

TEST(Headers, ConvertTheUnitsOfATable) {
  const ScratchFolder folder;
  write_file("g.csv", "fldr,sx (km),delrt (s)\n5,1.5,0.02\n");
  const Gather out = apply_node("headers", "table = 'g.csv'\nmatch = 'fldr'", small_shot());
  EXPECT_EQ(out.header(0).get(keys::sx), 1500);
  EXPECT_EQ(out.header(0).get(keys::delrt), 20);
}

TEST(Headers, NameTheFaultsOfATable) {
  const ScratchFolder folder;
  const auto refuses = [](const std::string& table, const std::vector<std::string>& mentions) {
    write_file("g.csv", table);
    return fails_with<Error>(applying("headers", "table = 'g.csv'"), mentions);
  };
  EXPECT_TRUE(refuses("fldr,tracf,sx\n5,1,0\n5,3,0\n", {"g.csv", "no row", "fldr 5, tracf 2"}));
  EXPECT_TRUE(refuses("fldr,tracf,sx\n5,1,0\n5,2,0\n5,1,0\n",
                      {"g.csv:4", "duplicate", "fldr 5, tracf 1", "line 2"}));
  EXPECT_TRUE(refuses("fldr,tracf,trid\n5,1,99999\n", {"g.csv:2", "trid"}));
  EXPECT_TRUE(refuses("fldr,tracf,ofset\n5,1,0\n", {"'ofset'"}));
  EXPECT_TRUE(refuses("fldr,sx\n5,1\n", {"tracf"}));
}

TEST(Select, KeepsTracesAndDropsEmptyGathers) {
  const Outcome outcome =
      run_nodes("[nodes.s]\ntype = 'select'\nwhere = 'cdp != 2 && offset != 150'",
                {noise_gather(3, 9, 1), noise_gather(3, 9, 2), noise_gather(1, 9, 3)}, {"s"});
  const std::vector<Gather>& kept = outcome.ports.at("s");
  ASSERT_EQ(kept.size(), 2);
  EXPECT_TRUE(identical(
      kept[0], MutableGather::copy_of(noise_gather(3, 9, 1), std::vector<std::size_t>{0, 2})));
  EXPECT_EQ(outcome.node("s").counts.at("traces dropped"), 4);
}

TEST(Select, GivesTracesThatStartApartOneWindow) {
  MutableGather in =
      make_gather({0, 0, 0}, 5, 0.004, [](double, double t) { return 1 + t / 0.004; });
  in.header(1).set_start_time(0.012);
  in.header(2).set_start_time(2);
  const Gather out = apply_node("select", "time = [0.007, 0.02]", std::move(in));
  EXPECT_THAT(out.column(keys::delrt), ElementsAre(8, 8, 8));
  EXPECT_THAT(std::vector(out.samples().values().begin(), out.samples().values().end()),
              ElementsAre(3, 4, 5, 0, 0, 1, 2, 3, 0, 0, 0, 0));
}

TEST(Select, NamesWhatIsWrong) {
  EXPECT_TRUE(fails_with<FlowError>(applying("select", "where = 'cdp = 5'"), {"=="}));
  EXPECT_TRUE(fails_with<FlowError>(applying("select", "time = [1, 2]"), {"misses"}));
  EXPECT_TRUE(fails_with<FlowError>(applying("select", "time = [0.02, 0]"), {"no sample"}));
  EXPECT_TRUE(fails_with<DataError>(applying("select", "where = 'sqrt(-cdp)'"), {"not a number"}));
}

}  // namespace
}  // namespace gatherflow::test
