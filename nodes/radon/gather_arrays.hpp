#pragma once

#include <cstddef>
#include <vector>

#include "common/screen.hpp"
#include "gatherflow/methods/radon.hpp"

namespace gatherflow::radon {

/// A gather as the transform takes it: with zeros in mutes, and in traces that take no part.
class GatherArrays {
 public:
  GatherArrays(const Gather& gather, const Screen& screen);

  /// What a model is fitted to.
  RadonGather sound() const { return {sound_.samples(), offsets_, start_}; }
  /// Where a model is predicted: on the loud traces too.
  RadonGather placed() const { return {placed_.samples(), offsets_, start_}; }

  const std::vector<std::size_t>& strays() const { return strays_; }
  const std::vector<std::size_t>& loud() const { return loud_; }
  /// Of the live traces that have a place.
  const std::vector<double>& live_offsets() const { return live_offsets_; }

 private:
  std::vector<std::size_t> strays_;
  std::vector<std::size_t> loud_;
  Gather placed_;
  Gather sound_;
  std::vector<double> offsets_;
  std::vector<double> live_offsets_;
  double start_;
};

}  // namespace gatherflow::radon
