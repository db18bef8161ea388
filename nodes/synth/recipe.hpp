// The parameters of `synth`, and what each model makes of those that the flow leaves out.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "gatherflow/node.hpp"
#include "gatherflow/parameter.hpp"
#include "synth/numerics/earth.hpp"
#include "synth/numerics/near_surface.hpp"
#include "synth/numerics/pulse.hpp"
#include "synth/survey.hpp"
#include "synth/wave_line.hpp"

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
  /// If set, it makes the samples in place of `earth` and `pulse`.
  std::unique_ptr<const WaveLine> waves = {};
  /// If set, the recorded waves come through it.
  std::optional<NearSurface> ground = {};
};

std::vector<Parameter> recipe_parameters();
Recipe read_recipe(Plan& plan);

}  // namespace gatherflow::synth
