// A source in the flow graph: it reads its range, and the overlap that windows need around it.
#pragma once

#include <deque>
#include <optional>

#include "engine/pump.hpp"

namespace gatherflow::engine {

/// Call its functions only while no task runs.
class SourcePump final : public Pump {
 public:
  SourcePump(Context& context, std::size_t actor, std::size_t budget);

  /// Has it read about so many gathers before the first that is wanted. False if there are more
  /// before those.
  bool queue_lead(std::uint64_t gathers);
  void queue_range();
  /// Has it read on past its range, twice as far as the last time.
  void queue_overlap();
  /// True once it has read all that it was told to.
  bool is_idle() const { return legs_.empty(); }
  /// True if it must go on even in a pause, since no checkpoint can be taken here.
  bool is_amid_a_position() const {
    return has_begun_leg_ && replay_ != nullptr && replay_->is_amid_a_position();
  }

  /// Lets this many gathers pass during a pause.
  void grant(std::size_t gathers) { granted_ = gathers; }
  std::uint64_t position() const { return position_; }

 private:
  struct Leg {
    std::optional<Range> range;  // nothing: the source as it is
    bool is_own = false;
    bool is_last = false;
  };

  std::optional<Yield> next(Tally& tally) override;
  bool has_work() const override;
  void sent() override;
  std::size_t limit(std::size_t batch) const override;

  std::optional<Gather> next_of_legs();
  std::uint64_t boundary(std::uint64_t position);

  Source& source_;
  const Replay* replay_;  // the source, if it is one
  const Duty& duty_;
  std::optional<std::uint64_t> size_;
  std::deque<Leg> legs_;
  bool has_begun_leg_ = false;
  std::uint64_t position_ = 0;
  std::uint64_t overlap_ = 0;  // the length of the last
  std::size_t granted_ = 0;
  Tally unsent_;  // for the meter: what it has read since the last parcel
};

}  // namespace gatherflow::engine
