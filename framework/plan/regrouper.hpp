#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "core/reordering.hpp"
#include "gatherflow/node.hpp"

namespace gatherflow {

/// Cuts a sequence of traces into new gathers, and keeps their order. It stands in for a
/// Reordering in a flow that cannot be resumed anyway, so that a pipe goes on streaming, and for
/// transforms.
class Regrouper : public Stage {
 public:
  explicit Regrouper(const Reordering& wanted)
      : grouping_(wanted.gathers), byte_limit_(wanted.gather_limit) {}

  void push(const Gather& gather) override;
  void close() override { closed_ = true; }
  std::optional<Gather> pull() override;

 private:
  struct Slice {
    Gather gather;
    std::size_t begin = 0;
    std::size_t end = 0;
  };

  /// The first trace of `rest_` that does not belong to the gather in hand.
  std::size_t end_of_run() const;
  void hold(std::size_t end);
  Gather release();

  Grouping grouping_;
  std::size_t byte_limit_;
  Slice rest_;               ///< of the last gather pushed
  std::vector<Slice> held_;  ///< the gather in hand
  std::size_t held_traces_ = 0;
  bool closed_ = false;
};

}  // namespace gatherflow
