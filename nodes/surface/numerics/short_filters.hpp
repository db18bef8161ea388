// Vector kernels for short filters that are centred on a sample. Traces are zero beyond their ends,
// and a result may take the place of its input.
#pragma once

#include <cstddef>
#include <span>

#include "gatherflow/array.hpp"
#include "gatherflow/numerics/mutes.hpp"

namespace gatherflow::surface {

/// out[t] = Σ filter[i] trace[t + i − half], for 2 half + 1 taps.
void apply_filter(std::span<const float> filter, std::span<const float> trace,
                  std::span<float> out);

/// The same for a symmetric filter that changes with time: row i of `taps` weighs the samples that
/// lie i away. The rows are padded to a multiple of 16.
void apply_varying_filter(Panel<const float> taps, std::span<const float> trace,
                          std::span<float> out);

/// With a(t) the `taps` samples of the model around t, sets row i of `sums` to Σ weight a[i] a, as
/// far as the diagonal, and row `taps` to Σ weight data a. The sums take every `stride`-th sample
/// of `range`. They need `taps` + 1 rows and `taps` columns, each rounded up to 16.
void sum_products(std::span<const float> model, std::span<const float> data,
                  std::span<const float> weights, SampleRange range, std::size_t stride,
                  std::size_t taps, Panel<float> sums);

}  // namespace gatherflow::surface
