#include <memory>

#include "edit/regrouper.hpp"
#include "gatherflow/registry.hpp"

namespace gatherflow::edit {
namespace {

NodeType declare_regroup() {
  return {
      .name = "regroup",
      .summary = "Cuts the traces into other gathers, in the same order",
      .description =
          "Joins stacked traces into a section, or splits a gather by another header. To bring "
          "together traces that lie apart, use sort.",
      .ports = {{"output", "the new gathers"}},
      .parameters = {required("gather", Grouping::type(),
                              "the headers that are equal throughout a gather, a number of traces, "
                              "or \"all\" for one gather")},
      .example = R"(gather = "fldr")",
      .make = [](Plan& plan) -> std::unique_ptr<Node> {
        return std::make_unique<Regrouper>(Grouping::from(plan["gather"]), plan);
      },
  };
}

GATHERFLOW_NODE(declare_regroup);

}  // namespace
}  // namespace gatherflow::edit
