// Sources and stages: the nodes that start parcels, as fast as their throttles allow.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "engine/context.hpp"

namespace gatherflow::engine {

class Pump : public Interface {
 public:
  Pump(Context& context, std::size_t node, std::size_t budget);

  Outlet& outlet() { return outlet_; }
  /// Starts a task if there is work and room for it. Safe on any thread.
  void wake();
  /// Ask these only while no task runs.
  bool finished() const { return finished_; }
  std::uint64_t parcels_sent() const { return sequence_; }

 protected:
  /// The next gather and the positions that it spans.
  struct Yield {
    Gather gather;
    std::uint64_t begin;
    std::uint64_t end;
  };

  /// Nothing if none is ready. It sets `ended_` after the last.
  virtual std::optional<Yield> next(Tally& tally) = 0;
  /// Called with the mutex held.
  virtual bool has_work() const = 0;
  /// Called with the mutex held, after each parcel.
  virtual void sent(const Tally& /*tally*/) {}
  /// The most gathers for the next parcel.
  virtual std::size_t limit(std::size_t batch) const { return batch; }

  /// Chooses the places that a report shows, for a stream of `size` positions.
  void place_probes(std::optional<std::uint64_t> size);

  Context& context_;
  const std::size_t index_;
  const PlannedNode& node_;
  std::mutex mutex_;
  std::vector<std::uint64_t> probes_;
  bool ended_ = false;

 private:
  void send_parcel();
  Origin origin_of(const Yield& yield) const;

  Throttle throttle_;
  Outlet outlet_;
  tbb::flow::function_node<tbb::flow::continue_msg> task_;
  std::uint64_t sequence_ = 0;
  bool running_ = false;
  bool finished_ = false;
};

class SourcePump final : public Pump {
 public:
  /// With no ranges, the source is read as it is.
  SourcePump(Context& context, std::size_t node, std::size_t budget, std::vector<Range> ranges);

  /// Lets this many gathers pass during a pause. Call it only while no task runs.
  void grant(std::size_t gathers) { granted_ = gathers; }
  std::uint64_t position() const { return position_; }

 private:
  std::optional<Yield> next(Tally& tally) override;
  bool has_work() const override { return granted_ > 0 || !context_.is_pausing(); }
  void sent(const Tally& tally) override;
  std::size_t limit(std::size_t batch) const override;

  Source& source_;
  std::optional<std::uint64_t> size_;
  std::vector<Range> ranges_;
  std::size_t ranges_begun_ = 0;
  std::uint64_t position_ = 0;
  std::size_t granted_ = 0;
};

class StagePump final : public Pump {
 public:
  StagePump(Context& context, std::size_t node, std::size_t budget);

  Inlet& inlet() { return arrivals_.inlet(); }
  /// Drops the waiting parcels, whose tickets must end before the other pumps do.
  void clear() {
    inbox_.clear();
    current_.reset();
  }

 private:
  std::optional<Yield> next(Tally& tally) override;
  bool has_work() const override { return !hungry_ || current_ || !inbox_.empty(); }
  void sent(const Tally& tally) override;
  bool feed(Tally& tally);

  Stage& stage_;
  InOrder<Parcel> arrivals_;
  std::deque<ParcelPtr> inbox_;
  ParcelPtr current_;
  std::size_t next_step_ = 0;
  bool hungry_ = false;  // the last pull gave nothing
  bool closed_ = false;
  std::uint64_t traces_in_ = 0;
  std::uint64_t traces_out_ = 0;
};

}  // namespace gatherflow::engine
