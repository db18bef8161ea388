// The parameters of `synth`, and what each model makes of those that the flow leaves out.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "gatherflow/node.hpp"
#include "gatherflow/parameter.hpp"
#include "synth/numerics/earth.hpp"
#include "synth/numerics/pulse.hpp"
#include "synth/survey.hpp"

namespace gatherflow::synth {

struct Recipe {
  TimeAxis time;
  Survey survey;
  Earth earth;
  Pulse pulse;
  std::optional<double> q;
  bool spreading = false;
  double noise = 0;
  double missing = 0;
  bool thickness_in_offset = false;
  Random random;
};

std::vector<Parameter> recipe_parameters();
Recipe read_recipe(const Plan& plan);

}  // namespace gatherflow::synth
