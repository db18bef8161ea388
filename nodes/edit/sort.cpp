#include <fmt/format.h>

#include <algorithm>

#include "common/scratch_parameter.hpp"
#include "core/reordering.hpp"
#include "core/stream_facts.hpp"
#include "gatherflow/registry.hpp"

namespace gatherflow::edit {
namespace {

std::vector<SortKey> sort_keys_of(const Plan& plan) {
  std::vector<SortKey> keys;
  for (const Key key : plan["by"].keys()) keys.push_back({key});
  if (!plan.given("descending")) return keys;
  for (const Key key : plan["descending"].keys()) {
    const auto found = std::ranges::find(keys, key, &SortKey::key);
    if (found == keys.end()) {
      plan.refuse("descending", fmt::format("'{}' is not among the headers of by", key.name));
    }
    found->sign = -1;
  }
  return keys;
}

std::unique_ptr<Node> make_sort(Plan& plan) {
  std::vector<SortKey> by = sort_keys_of(plan);
  const Key slowest = by.front().key;
  note_sorted(plan.output(), slowest);
  return std::make_unique<Reordering>(
      plan, std::move(by),
      plan.given("gather") ? Grouping::from(plan["gather"]) : Grouping{.keys = {slowest}},
      scratch_folder_of(plan));
}

NodeType declare_sort() {
  const Type headers = types::either({types::header(), types::list(types::header())});
  return {
      .name = "sort",
      .summary = "Puts the traces in the order of some headers",
      .description =
          "Traces with equal keys keep their order. A sort ends a pass. Straight after read it "
          "needs only an index; elsewhere, scratch space of about the data's size, which "
          "`gatherflow check` states.",
      .ports = {{"output", "the sorted gathers"}},
      .parameters =
          {required("by", headers, "the headers to sort by, the slowest first"),
           optional("descending", headers, "those of them that are to fall"),
           optional("gather", Grouping::type(),
                    "how to cut the result into gathers, as in read; by default the first of by"),
           scratch_parameter()},
      .example = R"(by = ["cdp", "offset"])",
      .holds_memory = true,
      .make = make_sort,
  };
}

GATHERFLOW_NODE(declare_sort);

}  // namespace
}  // namespace gatherflow::edit
