// What the nodes of this family share: each finds the noise in a gather, or in the patches of a
// section, and gives the traces without it and the noise itself.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/node_traits.hpp"
#include "gatherflow/node.hpp"
#include "gatherflow/parameter.hpp"

namespace gatherflow::noise {

/// The live traces that a method takes at once.
struct Piece {
  std::span<const NeighbourTrace> traces;
  /// Those of `traces`, on one time axis and with a peak near 1.
  Panel<float> samples;
  /// Else it is a patch. In a gather, `along` counts the traces that are not auxiliary.
  bool is_gather = false;
};

class NoiseNode : public Map, public TraceForTrace {
 public:
  NoiseNode(Plan& plan, PatchSizes sizes);

  void process(Step& step) const final;

 protected:
  /// For warnings from any thread.
  Notes& notes() const { return notes_; }

 private:
  /// Replaces the samples by their noise.
  virtual void find_noise(const Piece& piece) const = 0;
  /// Has the last word on a gather's noise.
  virtual void review(Step& /*step*/, Panel<float> /*noise*/) const {}

  void noise_of(std::span<const NeighbourTrace> traces, bool is_gather, Panel<float> noise) const;
  void in_gather(const Gather& gather, Panel<float> noise) const;
  void in_patches(std::span<const std::vector<PatchShare>> patches, Panel<float> noise) const;

  Notes& notes_;
  double dt_;
};

/// The samples in a frame of short-time spectra, by the parameter `window`.
std::size_t frame_length(const Plan& plan);
Parameter window_parameter();

}  // namespace gatherflow::noise
