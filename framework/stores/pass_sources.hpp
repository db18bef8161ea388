// Where the gathers of a pass come from: source nodes, and the stores of earlier passes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <vector>

#include "engine/engine.hpp"
#include "stores/closed_files.hpp"

namespace gatherflow {

class PassSources {
 public:
  PassSources(const PlannedFlow& flow, const Pass& pass, const ClosedFiles& files);

  /// By their actors' `id`.
  const std::map<std::size_t, Source*>& all() const { return sources_; }
  /// True if a join pairs the gathers of sources whose positions do not correspond.
  bool differ_at_a_join() const;
  /// Makes the positions correspond. Every source must be able to seek.
  void number_by_gathers();
  /// What the source itself calls a position of `all`.
  std::uint64_t native_position(std::size_t id, std::uint64_t position) const;

 private:
  const PlannedFlow& flow_;
  const Pass& pass_;
  std::vector<std::unique_ptr<Source>> owned_;
  std::map<std::size_t, Source*> sources_;
};

}  // namespace gatherflow
