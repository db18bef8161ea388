// Solvers that know only operators on flat arrays, and the thresholds that they share.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

namespace gatherflow::radon {

/// A threshold for each time, given the strongest stacked event at each: `share` of the geometric
/// mean of the strongest nearby and the strongest of all. So it follows a decay with depth, but
/// only half way, since noise does not decay.
std::vector<float> local_thresholds(std::span<const float> peaks, double dt, double share);

/// What multiplies the thresholds at an iteration. It falls to 1, so that strong events take their
/// places first.
float threshold_level(std::size_t iteration, std::size_t iterations);

/// Forward-backward splitting from the model in `x`, or FISTA if `accelerated`.
/// `descend(iteration)` takes a gradient step from the model in `x`, and shrinks it.
void forward_backward(std::span<float> x, std::size_t iterations, bool accelerated,
                      const std::function<void(std::size_t)>& descend);

/// Solves A x = b from x = 0, for a positive definite A that `apply(in, out)` applies.
/// Calls `after_iteration` each time that x has changed.
void conjugate_gradients(std::span<const float> b, std::span<float> x, std::size_t iterations,
                         const std::function<void(std::span<const float>, std::span<float>)>& apply,
                         const std::function<void()>& after_iteration);

}  // namespace gatherflow::radon
