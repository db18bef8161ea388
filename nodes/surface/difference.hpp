#pragma once

#include <utility>

#include "gatherflow/node.hpp"
#include "gatherflow/numerics/mutes.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"

namespace gatherflow::surface {

/// Gives the noise the mutes of the step's input. Emits the input less that on the first port, and
/// the noise on the second. Returns the first.
inline Gather emit_difference(Step& step, MutableGather noise) {
  const Gather& data = step.input();
  MutableGather rest = MutableGather::like(data);
  for (std::size_t i = 0; i < data.trace_count(); ++i) {
    Mutes::of(data.trace(i)).without_silences(data.trace(i)).apply(noise.trace(i));
    add_scaled(data.trace(i), -1, noise.trace(i), rest.trace(i));
  }
  Gather difference = std::move(rest);
  step.emit(difference, 0);
  step.emit(std::move(noise), 1);
  return difference;
}

}  // namespace gatherflow::surface
