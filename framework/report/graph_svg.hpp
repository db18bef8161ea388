// The flow as a drawn graph.
#pragma once

#include <vector>

#include "gatherflow/summary.hpp"
#include "report/html.hpp"

namespace gatherflow::report {

/// Inline SVG in layers from the top down. The n-th node links to the anchor "node-n".
Html graph_svg(const std::vector<NodeSummary>& nodes);

}  // namespace gatherflow::report
