#include "formats/table.hpp"

#include <gmock/gmock.h>

#include "formats/column_names.hpp"
#include "formats/text_file.hpp"
#include "support/flows.hpp"
#include "support/paths.hpp"

namespace gatherflow::test {
namespace {

using testing::ElementsAre;
using Quantity = Column::Quantity;

const std::vector<Column> pick_columns{{"cdp", {"cmp"}, Quantity::plain, Column::Need::optional},
                                       {"time", {"two way time"}, Quantity::time},
                                       {"velocity", {}, Quantity::velocity}};

NumberTable table_of(const std::string& bytes, const std::vector<Column>& columns = pick_columns) {
  return NumberTable::parse(decode_text(bytes, "t.csv"), "t.csv", columns);
}

TEST(Table, ReadsTheSamePicksHoweverTheyWereSaved) {
  for (const std::string text : {
           "cdp,time,velocity\n1,0.7,1700.5\n3,1.5,2200\n",
           "\xEF\xBB\xBF\"CDP\", \"Time\", \"Velocity\"\r\n\"1\", 0.7, 1700.5\r\n3,1.5,2200",
           "cdp,time,velocity,\r1,.7,+1.7005e3,\r3,1.5,2.2D3,\r\x1A",
           "sep=;\ncdp;time;velocity\n1;0,7;1700,5\n3;1,5;2200\n;;\n",
           "cdp;time;velocity\n1;0,700;1.700,5\n3;1,500;2.200\n",
           "cdp;time;velocity\n1;0.7;1'700.5\n3;1.500;2 200\n",
           "cdp,time,velocity\n1,0.7,\"1,700.5\"\n3,1.5,\"2,200\"\n",
           "cdp,time,velocity\n1,\"0,7\",\"1700,5\"\n3,\"1,5\",2200\n",
           "Nordsj\xF8 12\n\ncdp\ttime\tvelocity\tnote\n1\t0.7\t1700.5\ta b\n\n3\t1.5\t2200\t\n",
           ("cdp time velocity picks\n2026\nCDP   TIME   VELOCITY\n---   ----   ---\n 1 0.7 "
            "1700.5\n"
            "# again\n 3\t1.5   2200 # weak\n"),
           "# cmp time velocity\n1.0 7.0e-01 1700.5\n3.0 1.5e+00 2200\n",
           "CMP  Two way time (ms)  Velocity [m/s]\n1  700  1700.5\n3  1500  2200\n",
           "Velocity (km/s) CDP Time (ms)\n1.7005 1 700\n2.2 3 1500\n",
           "cdp,time_ms,velocity in m/s\n1,700,1700.5\n3,1500,2200\n",
           "cdp,time,velocity\n,ms,m/s\n1,700,1700.5\n3,1500,2200\n",
           "cdp time velocity\n# - ms m/s\n1 700 1700.5\n3 1500 2200\n",
           ",cdp,time,velocity\n0,1,0.7,1700.5\n,cdp,time,velocity\n1,3,1.5,2200\n",
           "| cdp | time | velocity |\n|---|---|---|\n| 1 | 0.7 | 1700.5 |\n| 3 | 1.5 | 2200 |\n",
           "cdp\ttime\tvelocity\tnote\n1\t0,7\t1 700,5\t\n3\t1,5\t2 200\t\n",
           "```csv\ncdp,time,velocity\n1,0.7,1700.5\n3,1.5,2200\n```\n",
           "note,cdp,time,velocity\n\"a, \"\"b\"\"\nc\",1,0.7,1700.5\nno. 2,3,1.5,2200\n",
       }) {
    SCOPED_TRACE(text);
    try {
      const NumberTable table = table_of(text);
      EXPECT_THAT(table["cdp"], ElementsAre(1, 3));
      EXPECT_THAT(table["time"], ElementsAre(0.7, 1.5));
      EXPECT_THAT(table["velocity"],
                  ElementsAre(testing::DoubleEq(1700.5), testing::DoubleEq(2200)));
    } catch (const DataError& error) {
      ADD_FAILURE() << error.what();
    }
  }
}

TEST(Table, KnowsTheUsualHeadings) {
  const std::vector columns{label_column(keys::cdp, Column::Need::optional), usual_column("time"),
                            usual_column("velocity")};
  for (const char* text :
       {"CDP No.,TWT (ms),Stacking velocity\n7,700,1700\n",
        "CDP No., Pick time (s), RMS velocity\n7, 0.7, 1700\n", "CDP No. T0 Vrms\n7 0.7 1700\n",
        "CMP_ID;Two-way time [ms];VNMO\n7;700;1700\n", "CDP #,t,time,V\n7,99,0.7,1700\n"}) {
    const NumberTable table = table_of(text, columns);
    EXPECT_THAT((std::array{table["cdp"][0], table["time"][0], table["velocity"][0]}),
                ElementsAre(7, 0.7, 1700))
        << text;
  }
  EXPECT_TRUE(fails_with<DataError>(
      [&] { table_of("Peg name, some time, velocity\n7, 0.7, 1700\n", columns); },
      {"'some time'"}));
}

TEST(Table, NamesTheTablesOfOtherPackages) {
  const ScratchFolder folder;
  for (const auto& [text, name] : {std::pair{"cdp=1,2\ntnmo=0,1\nvnmo=1500,2000\n", "Seismic Unix"},
                                   {"HANDVEL 100\n0 1500 1000 2000\n", "HANDVEL"}}) {
    write_file("picks", text);
    EXPECT_TRUE(fails_with<DataError>([] { NumberTable::read("picks", pick_columns); }, {name}));
  }
}

TEST(Table, ReadsUtf16WithOrWithoutAMark) {
  std::string wide;
  for (const char c : std::string("time\tvelocity\r\n1\t1500\r\n")) wide += {c, '\0'};
  for (const std::string& bytes :
       {wide, "\xFF\xFE" + wide, '\0' + wide.substr(0, wide.size() - 1)}) {
    EXPECT_THAT(table_of(bytes)["velocity"], ElementsAre(1500));
  }
}

TEST(Table, NamesTheLineAndTheCause) {
  const std::vector<std::vector<std::string>> cases{
      {"", "t.csv:1:", "time,velocity"},
      {"1,0.5,1500\n", "t.csv:1:", "no row names the columns"},
      {"title\ncdp,time,speed\n1,2,3\n", "t.csv:2:", "velocity", "'speed'"},
      {"time,velocity\n", "t.csv:1:", "no rows"},
      {"time,velocity,Time (ms)\n1,1500,1000\n", "t.csv:1:", "two columns"},
      {"time (min),velocity\n1,1500\n", "t.csv:1:", "'time (min)'", "s or ms"},
      {"time,velocity\n1,1500\n\n2,fast\n", "t.csv:4:", "'fast'"},
      {"time,velocity\n1,nan\n", "t.csv:2:", "'nan'"},
      {"time,velocity\n1,1500\n#N/A,1600\n", "t.csv:3:", "'#N/A'"},
      {"time,velocity\n1,\n", "t.csv:2:", "no velocity"},
      {"time,velocity\n0,5,1500\n", "t.csv:2:", "3 cells", "semicolons"},
      {"cdp time velocity\n1 1500\n", "t.csv:2:", "2 cells"},
      {"time;velocity\n0,5;1500\n0.7;1600\n", "t.csv:3:", "'0.7'", "line 2"},
      {"time\tvelocity\n1\t1,500\n", "t.csv:2:", "'1,500'", "thousands"},
      {"time;velocity\n1;1.500\n", "t.csv:2:", "'1.500'", "thousands"},
      {"time,velocity\n1,1.5\n", "t.csv:2:", "km/s"},
      {"time,velocity\n1,-1500\n", "t.csv:2:", "positive"},
      {"time,velocity\n1," + std::string(70000, '1'), "t.csv:2:", "longer"},
      {"PK\x03\x04", "t.csv", "CSV"},
  };
  for (const std::vector<std::string>& each : cases) {
    EXPECT_TRUE(fails_with<DataError>([&] { table_of(each[0]); }, {each.begin() + 1, each.end()}));
  }
}

TEST(Table, DoubtsTimesOnlyWithoutAUnit) {
  const auto check = [](const std::string& text) { table_of(text).require_seconds("time", 4); };
  EXPECT_TRUE(fails_with<DataError>([&] { check("time,velocity\n0,1500\n500,1600\n"); },
                                    {"t.csv:3:", "milliseconds", "time (ms)"}));
  EXPECT_NO_THROW(check("time (s),velocity\n0,1500\n500,1600\n"));
}

TEST(Table, DoesNotTakeFeetForMetres) {
  const NumberTable feet = table_of("title\ntime,velocity (ft/s)\n0,5000\n");
  EXPECT_TRUE(fails_with<DataError>([&] { feet.require_distance_unit("m"); },
                                    {"t.csv:2:", "velocity is headed with feet"}));
  EXPECT_NO_THROW(feet.require_distance_unit("ft"));
  EXPECT_NO_THROW(feet.require_distance_unit(""));
  EXPECT_NO_THROW(table_of("time,velocity\n0,5000\n").require_distance_unit("m"));
}

TEST(Table, GivesHeaderTimesInMilliseconds) {
  for (const char* text : {"sstat\n12\n", "sstat (ms)\n12\n", "sstat (s)\n0.012\n"}) {
    EXPECT_THAT(table_of(text, {{"sstat", {}, Quantity::header_time}})["sstat"], ElementsAre(12));
  }
}

TEST(Table, TellsWhichColumnsItHas) {
  const NumberTable table = table_of("time,who,velocity\n1,me,1500\n");
  EXPECT_FALSE(table.has("cdp"));
  EXPECT_THROW(table["cdp"], std::logic_error);
  EXPECT_THAT(table.other_headings(), ElementsAre("who"));
}

TEST(Table, TakesOneColumnWithoutAHeading) {
  const std::vector<Column> wavelet{{"time", {}, Quantity::time, Column::Need::optional},
                                    {"amplitude"}};
  EXPECT_THAT(table_of("Far field\n 0\n\xE2\x88\x92"
                       "0.5 \n1\n",
                       wavelet)["amplitude"],
              ElementsAre(0, -0.5, 1));
  EXPECT_THAT(table_of("amplitude\n0\n-0,5\n", wavelet)["amplitude"], ElementsAre(0, -0.5));
  for (const char* text :
       {"1,5\n2,7\n", "0.1 0.2\n0.3\n", "0.3x\n0.5\n", "0\n1 200\n", "time\n0\n1\n"}) {
    EXPECT_THROW(table_of(text, wavelet), DataError) << text;
  }
}

}  // namespace
}  // namespace gatherflow::test
