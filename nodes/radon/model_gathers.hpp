// How a Radon model travels through a flow: a trace for each slope, with the slope in `offset`, as
// microseconds of moveout or as a velocity, and the gather that it came from as an attachment.
#pragma once

#include <vector>

#include "radon/transformer.hpp"

namespace gatherflow::radon {

/// The stream of the models of `traces`.
Stream model_stream(const Stream& traces, const Transformer& transformer);

Gather model_gather(const RadonModel& model, const Gather& traces, const Transformer& transformer);

/// What a stream of models remembers of its transform and of its traces.
struct ModelOrigin {
  RadonSettings settings;
  Stream traces;
  bool is_screened = true;
};

/// Refuses an input that holds no Radon models.
ModelOrigin origin_of_models(const Plan& plan);

std::vector<double> slopes_of(const Gather& model, RadonSettings::Kind kind);

}  // namespace gatherflow::radon
