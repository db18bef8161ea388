// Second bases, by which a built-in node tells the framework what it may save.
#pragma once

#include <cstddef>

namespace gatherflow {

/// A source or a Map that takes about as long as a copy of its data. If a later pass needs the
/// gathers of a chain of such nodes, they are made again; any others are spooled.
struct LightNode {};

/// A Map that gives, on each port but those of a transform, as many traces as its first input
/// brings. After a chain of such nodes a trace's place in a file is known, so MPI ranks write it
/// there at once.
struct TraceForTrace {};

/// A TwoPassMap that finds its own way among its neighbours. It asks its Plan for one gather, gets
/// none in its survey, and afterwards as many as it has learnt to need, whatever their numbers.
class LearnsItsReach {
 public:
  virtual std::size_t gathers_each_side() const = 0;

 protected:
  ~LearnsItsReach() = default;
};

}  // namespace gatherflow
