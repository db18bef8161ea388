// The inputs of a join that works trace by trace.
#pragma once

#include <string>
#include <vector>

#include "gatherflow/node.hpp"

namespace gatherflow {

class PairedInputs {
 public:
  /// Refuses inputs of different kinds or time axes.
  explicit PairedInputs(const Plan& plan);

  /// Throws DataError unless the step's gathers match, and warns if their keys differ.
  void check(Step& step) const;

 private:
  void check_pair(Step& step, std::size_t input) const;

  std::vector<Key> gather_keys_;
  std::vector<std::string> names_;
};

}  // namespace gatherflow
