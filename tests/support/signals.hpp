// Making test data and judging results.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "gatherflow/gather.hpp"

namespace gatherflow::test {

/// `count` values from `first`, `step` apart.
std::vector<double> evenly_spaced(double first, double step, std::size_t count);

std::vector<float> gaussian_noise(std::size_t count, std::uint64_t seed);

/// A live trace for each offset, with `value(offset, time)` as its samples.
MutableGather make_gather(const std::vector<double>& offsets, std::size_t samples, double dt,
                          const std::function<double(double, double)>& value, int cdp = 1);

/// Gaussian noise at 4 ms, with offsets from 100 in steps of 50. The cdp seeds it.
MutableGather noise_gather(std::size_t traces, std::size_t samples, int cdp = 1);

/// 10 log10 of the truth's energy over the error's. Throws if the lengths differ.
double snr_db(std::span<const float> truth, std::span<const float> estimate);
double snr_db(const Gather& truth, const Gather& estimate);

/// True if samples and headers are the same bytes.
bool identical(const Gather& a, const Gather& b);

/// Runs `body` once on each vector instruction set that this processor has.
void for_each_vector_target(const std::function<void()>& body);

}  // namespace gatherflow::test
