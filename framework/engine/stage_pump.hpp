// A Stage in the flow graph.
#pragma once

#include <deque>

#include "engine/pump.hpp"

namespace gatherflow::engine {

class StagePump final : public Pump {
 public:
  StagePump(Context& context, std::size_t actor, std::size_t budget);

  Inlet& inlet() { return arrivals_.inlet(); }
  /// Drops the waiting parcels, whose tickets must end before the other pumps do.
  void clear() {
    inbox_.clear();
    current_.reset();
  }

 private:
  std::optional<Yield> next(Tally& tally) override;
  bool has_work() const override { return !hungry_ || current_ || !inbox_.empty(); }
  void sent() override;
  bool feed(Tally& tally);

  Stage& stage_;
  InOrder<Parcel> arrivals_;
  std::deque<ParcelPtr> inbox_;
  ParcelPtr current_;
  std::size_t next_step_ = 0;
  bool hungry_ = false;  // the last pull gave nothing
  bool closed_ = false;
  // A plugin's stage may keep headers apart from their gathers, which keep their own values valid.
  std::vector<Gather> kept_for_own_values_;
  std::uint64_t traces_in_ = 0;
  std::uint64_t traces_out_ = 0;
};

}  // namespace gatherflow::engine
