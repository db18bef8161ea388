// Short filters and autocorrelations, summed in time. Traces are taken as zero beyond their ends.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace gatherflow {

/// out[i] = Σ taps[k] · trace[i + first + k]. `out` may be `trace`.
void correlate(std::span<const float> trace, std::span<const float> taps, std::ptrdiff_t first,
               std::span<float> out);

/// The first `lags`, over that at lag 0. Zeros for a trace of zeros.
std::vector<double> autocorrelation(std::span<const float> trace, std::size_t lags);

}  // namespace gatherflow
