// The page that `gatherflow try` writes.
#pragma once

#include <string>
#include <vector>

#include "gatherflow/summary.hpp"

namespace gatherflow {

/// One run of a flow, on the same few gathers as the other trials.
struct Trial {
  Table settings;   ///< the varied parameters, in the same order in every trial
  Summary summary;  ///< with figures and snapshots, or with the error that ended the trial
};

/// One self-contained HTML page with the trials' results side by side on one scale, at each node
/// where they differ. With two varied parameters, the second should change fastest: it makes the
/// columns.
std::string trial_page(const std::string& flow_name, const std::vector<Trial>& trials);

}  // namespace gatherflow
