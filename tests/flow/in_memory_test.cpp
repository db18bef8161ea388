// Gathers and functions that a program brings to a flow.
#include "gatherflow/in_memory.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <limits>

#include "core/stream_facts.hpp"
#include "support/flows.hpp"
#include "support/signals.hpp"

namespace gatherflow::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

// Three traces, with these headers and no others.
Gather traces_with(const std::map<std::string, std::vector<double>>& columns) {
  Gather gather = MutableGather(3, 4, 0.004);
  for (const auto& [name, values] : columns) {
    gather = with_column(gather, Key::find(name).value(),
                         values.size() == 1 ? std::vector(3, values[0]) : values);
  }
  return gather;
}

std::vector<Key> keys_found(const std::vector<Gather>& gathers) {
  return stream_of(gathers).gather_keys;
}

TEST(StreamOf, FindsTheKeysOfGathersAndNoneOfASection) {
  const std::vector<double> rising = {1, 2, 3};
  EXPECT_THAT(keys_found({traces_with({{"offset", rising}})}), ElementsAre(keys::cdp));
  EXPECT_THAT(keys_found({traces_with({{"offset", rising}, {"fldr", {5}}})}),
              ElementsAre(keys::fldr));
  EXPECT_THAT(keys_found({traces_with({{"offset", rising}, {"cdp", rising}})}),
              ElementsAre(keys::fldr));
  EXPECT_THAT(keys_found({traces_with({{"offset", rising}, {"iline", {2}}, {"xline", {3}}})}),
              ElementsAre(keys::iline, keys::xline));
  EXPECT_THAT(keys_found({traces_with({{"offset", rising}, {"cdp", {1}}, {"fldr", {1}}}),
                          traces_with({{"offset", rising}, {"cdp", {1}}, {"fldr", {2}}})}),
              ElementsAre(keys::fldr));
  EXPECT_THAT(keys_found({traces_with({{"cdp", rising}, {"fldr", {5}}})}), IsEmpty());
  EXPECT_THAT(keys_found({traces_with({})}), IsEmpty());
}

TEST(StreamOf, KeepsWhatStillHoldsOfAKnownStream) {
  Stream known{.gather_keys = {keys::ep}, .single_traces = true, .domain = "radon"};
  note_constant(known, keys::cdp, false);
  const std::vector gathers{traces_with({{"delrt", {100, 100, 300}}})};

  const Stream kept = stream_of(gathers, {known, false});
  EXPECT_THAT(kept.gather_keys, ElementsAre(keys::ep));
  EXPECT_EQ(kept.domain, "radon");
  EXPECT_FALSE(kept.single_traces);
  EXPECT_THAT(start_times(kept), ElementsAre(0.1, testing::DoubleEq(0.3)));
  EXPECT_EQ(is_constant(kept, keys::cdp), false);
  EXPECT_EQ(is_constant(stream_of(gathers, {known, true}), keys::cdp), true);
  EXPECT_EQ(is_constant(stream_of(gathers, {known, true, false}), keys::cdp), std::nullopt);
}

TEST(InMemory, OwnHeadersOutliveTheGathersThatTheyCameFrom) {
  const Key weight = Flow().own_header("weight");
  const std::vector<float> samples(8, 1);
  const Gather last =
      with_samples(headers_of(with_column(traces_with({}), weight, std::vector{0.5, 1.5, 2.5}),
                              std::vector<std::size_t>{2, 0}),
                   {samples.data(), 2, 4}, 0.002);
  EXPECT_THAT(last.column(weight), ElementsAre(2.5, 0.5));
}

TEST(InMemory, SamplesAreAdoptedOnlyWithAnOwnerAndMustBeFinite) {
  const auto owner = std::make_shared<Matrix<float>>(3, 40);
  const Panel<const float> samples(owner->values().data(), 3, 40);
  EXPECT_EQ(with_samples(traces_with({}), samples, 0.004, owner).samples().data(),
            owner->values().data());
  (*owner)[2][39] = std::numeric_limits<float>::max();
  EXPECT_NE(with_samples(traces_with({}), samples, 0.004).samples().data(), owner->values().data());
  for (const float bad : {NAN, -INFINITY}) {
    (*owner)[1][33] = bad;
    EXPECT_TRUE(
        fails_with<DataError>([&] { with_samples(traces_with({}), samples, 0.004); }, {"[1, 33]"}));
  }
}

TEST(FunctionNode, WarnsOfAChangedKeyUnlessItIsDeclared) {
  const auto warnings_with = [](const std::vector<Key>& sets) {
    const auto renumber = [](std::span<const Gather> inputs) {
      return std::vector{with_column(inputs[0], keys::cdp, std::vector{1.0, 2.0, 3.0})};
    };
    Flow flow;
    flow.feed("in", {noise_gather(3, 10)}).apply("own", {renumber, sets});
    const Outcome outcome = run_and_collect(flow, {"own"});
    EXPECT_THAT(outcome.ports.at("own").at(0).column(keys::cdp), ElementsAre(1, 2, 3));
    EXPECT_EQ(outcome.node("own").output.gather_keys.empty(), !sets.empty());
    return outcome.summary.warnings;
  };
  EXPECT_THAT(warnings_with({}), ElementsAre(HasSubstr("'cdp'")));
  EXPECT_THAT(warnings_with({keys::cdp}), IsEmpty());
}

}  // namespace
}  // namespace gatherflow::test
