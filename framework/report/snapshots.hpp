// Pictures of what a node did to a gather.
#pragma once

#include <string>
#include <vector>

#include "drawing/figure.hpp"
#include "gatherflow/summary.hpp"

namespace gatherflow::report {

struct Exhibit {
  std::string title;
  Gather gather;
  const Stream* stream = nullptr;
};

/// `a` minus `b`, under the title of `a`. It has no traces unless the two are the same traces and
/// hold the same kind of samples.
Exhibit difference_of(const Exhibit& a, const Exhibit& b);

/// True for a sink whose input is shown already, as the output of a node upstream.
bool repeats_its_feeder(const std::vector<NodeSummary>& nodes, const NodeSummary& node);

/// A chart for each, all on the scale of the strongest of their kind. An empty gather leaves an
/// empty frame.
std::vector<drawing::Chart> charts_on_one_scale(const std::vector<Exhibit>& exhibits);

/// Before, after and difference, as far as the snapshot has them.
drawing::Figure snapshot_figure(const NodeSummary& node, const Snapshot& snapshot);

}  // namespace gatherflow::report
