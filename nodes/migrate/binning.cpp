#include "migrate/binning.hpp"

#include <algorithm>

#include "common/automatic.hpp"
#include "core/stream_facts.hpp"

namespace gatherflow::migrate {
namespace {

std::vector<Key> usual_bin_keys(const Stream& stream) {
  const auto varies = [&](Key key) { return is_constant(stream, key) == false; };
  const bool is_by_grid =
      !is_one_line(stream) && std::ranges::count(stream.gather_keys, keys::xline) > 0;
  if (is_by_grid || (varies(keys::iline) && varies(keys::xline))) return {keys::iline, keys::xline};
  if (is_constant(stream, keys::cdp) != true) return {keys::cdp};
  if (varies(keys::xline)) return {keys::xline};
  if (varies(keys::iline)) return {keys::iline};
  return {};
}

bool gives_keys(const Plan& plan) { return plan.given("bins") && !says_auto(plan["bins"]); }

bool knows_which_keys_vary(const Stream& stream) {
  return std::ranges::all_of(std::array{keys::cdp, keys::iline, keys::xline},
                             [&](Key key) { return is_constant(stream, key).has_value(); });
}

}  // namespace

Binning::Binning(Plan& plan)
    : keys(gives_keys(plan) ? plan["bins"].keys() : usual_bin_keys(plan.input())),
      are_keys_given(gives_keys(plan)),
      are_keys_guessed(!are_keys_given && !knows_which_keys_vary(plan.input())),
      has_cdp(is_constant(plan.input(), keys::cdp) != true),
      offset_step(number_if_given(plan["offset_step"])) {
  if (std::ranges::any_of(keys, [](Key key) { return key.scale != Key::Scale::none; }))
    plan.refuse("bins", "name headers that hold whole numbers, such as cdp");
  const Value& given = plan["spacing"];
  if (given.is_number()) spacing = {given.number(), given.number()};
  if (!given.is_list()) return;
  if (keys.size() < 2) plan.refuse("spacing", "the bins lie along a line; give one distance");
  spacing = {given.pair()[0], given.pair()[1]};
}

void refuse_guessed_keys(const std::string& evidence) {
  throw DataError(evidence +
                  ", and only a file shows in advance what numbers its bins; set bins, to "
                  "[\"iline\", \"xline\"] for a volume or to one header for a line");
}

}  // namespace gatherflow::migrate
