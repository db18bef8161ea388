#include <memory>

#include "common/scratch_parameter.hpp"
#include "core/reordering.hpp"
#include "gatherflow/registry.hpp"

namespace gatherflow::edit {
namespace {

NodeType declare_regroup() {
  return {
      .name = "regroup",
      .summary = "Cuts the traces into other gathers, in the same order",
      .description =
          "Joins stacked traces into a section, or splits a gather by another header. To bring "
          "together traces that lie apart, use sort. Like a sort it ends a pass, except in a flow "
          "with a pipe.",
      .ports = {{"output", "the new gathers"}},
      .parameters = {required("gather", Grouping::type(),
                              "the headers that are equal throughout a gather, a number of traces, "
                              "or \"all\" for one gather"),
                     scratch_parameter()},
      .example = R"(gather = "fldr")",
      .holds_memory = true,
      .make = [](Plan& plan) -> std::unique_ptr<Node> {
        return std::make_unique<Reordering>(
            plan, std::vector<SortKey>(), Grouping::from(plan["gather"]), scratch_folder_of(plan));
      },
  };
}

GATHERFLOW_NODE(declare_regroup);

}  // namespace
}  // namespace gatherflow::edit
