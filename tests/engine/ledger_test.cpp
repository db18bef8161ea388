#include "storage/ledger.hpp"

#include "support/flows.hpp"

namespace gatherflow::test {
namespace {

// As users have it on their disks. Never edit it: a new format gets a text of its own.
constexpr const char* format_1 = R"({
 "format": 1, "fingerprint": {"node 'a': cut": "0.1"}, "processes": 2,
 "segments": [{"parts": {"begin": 0, "end": 3}, "begins": [3600, 0], "ends": [9000, 12]}],
 "open": {"parts": {"begin": 5, "end": 6}, "begins": [9000, 12], "ends": []},
 "positions": [[0, 480]], "sizes": [9500, 12], "checksums": [18446744073709551615, 7], "notice": 1,
 "tallies": [{"gathers": 5, "traces": 480, "seconds": 0.5, "counts": {"dead traces": 2}}],
 "warnings": ["node 'a': odd"], "seconds": 1.5, "peak_memory": 1000})";

TEST(Ledger, Format1OpensWholeAndSurvivesRewriting) {
  const Ledger ledger = decode_ledger(encode(decode_ledger(format_1, "a")), "b");
  EXPECT_EQ(ledger.fingerprint.at("node 'a': cut"), "0.1");
  EXPECT_EQ(ledger.processes, 2U);
  EXPECT_EQ(ledger.finished.at(0).tape_ends.at(0), 9000U);
  EXPECT_EQ(ledger.open.value_or(StoredRange{}).range.begin, 5U);
  EXPECT_EQ(ledger.positions.at(0), 480U);
  EXPECT_EQ(ledger.checksums.at(0), ~std::uint64_t{0});
  EXPECT_EQ(ledger.detail, Detail::figures);
  EXPECT_EQ(ledger.tallies.at(0).counts.begin()->second, 2);
  EXPECT_EQ(ledger.warnings.at(0), "node 'a': odd");
}

constexpr const char* format_2 = R"({
  "format": 2, "fingerprint": {}, "processes": 1, "pass": 1, "cached_in": "", "segments": [], "positions": [],
  "paths": ["/a/out.gf-partial.json", "/b/out.gf-partial.store-0"],
  "history": {"passes": [{"ranks": [{"gathers": 7, "seconds": 0.25}], "scratch": 4096}],
              "sizes": [3600, 0, 48], "seconds": 0.5, "pieces": [[0, [{"size": 4000, "checksum": 9}]]],
              "tallies": [{"gathers": 7, "recalled": 3}]},
  "sizes": [3600, 0, 48], "checksums": [1, 2, 3], "notice": 2, "tallies": [], "warnings": [],
  "seconds": 1.5, "peak_memory": 1000})";

TEST(Ledger, Format2OpensWholeAndSurvivesRewriting) {
  const Ledger ledger = decode_ledger(encode(decode_ledger(format_2, "a")), "b");
  EXPECT_EQ(ledger.pass, 1U);
  EXPECT_EQ(ledger.history.passes.at(0).ranks.at(0).gathers, 7U);
  EXPECT_EQ(ledger.history.passes.at(0).scratch, 4096U);
  EXPECT_EQ(ledger.history.sizes.at(2), 48U);
  EXPECT_EQ(ledger.history.pieces.at(0).at(0).checksum, 9U);
  EXPECT_EQ(ledger.history.tallies.at(0).recalled, 3U);
  EXPECT_EQ(ledger.history.seconds, 0.5);
  EXPECT_EQ(ledger.paths.at(1), "/b/out.gf-partial.store-0");
}

TEST(Ledger, ALaterOrDamagedOneIsRefusedByName) {
  EXPECT_TRUE(fails_with<DataError>([] { decode_ledger(R"({"format": 99})", "x.json"); },
                                    {"x.json", "format 99"}));
  EXPECT_TRUE(
      fails_with<DataError>([] { decode_ledger(R"({"form)", "x.json"); }, {"x.json is damaged"}));
}

}  // namespace
}  // namespace gatherflow::test
