// A node's part of the report.
#pragma once

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "gatherflow/summary.hpp"
#include "report/html.hpp"

namespace gatherflow::report {

/// Its parameters, results, figures and pictures, under the anchor "node-`index`".
Html node_section(const std::vector<NodeSummary>& nodes, std::size_t index);

/// Its totals and counts, and the mean of each figure that has no total.
std::vector<std::pair<std::string, double>> results_of(const NodeSummary& node);

/// Values in tiles, each under its name.
Html facts(const std::vector<std::pair<std::string, std::string>>& named_values);

}  // namespace gatherflow::report
