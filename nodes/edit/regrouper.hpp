#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "core/grouping.hpp"
#include "gatherflow/node.hpp"

namespace gatherflow::edit {

/// Cuts a sequence of traces into new gathers, and keeps their order.
class Regrouper : public Stage {
 public:
  /// Describes the plan's output too.
  Regrouper(Grouping grouping, Plan& plan);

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

}  // namespace gatherflow::edit
