// Finds the channels and the receiver stations that are bad again and again.
#pragma once

#include "gatherflow/node.hpp"

namespace gatherflow::noise {

class BadChannels {
 public:
  explicit BadChannels(Plan& plan) : spool_(plan.spool()) {}

  /// Notes which traces of the step's gather are mostly noise, far weaker than their neighbours, or
  /// dead.
  void see(Step& step, Panel<const float> noise) const;
  /// Lists them in warnings.
  void report(Finish& finish) const;

 private:
  Output spool_;
};

}  // namespace gatherflow::noise
