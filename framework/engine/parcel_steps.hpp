// Takes a Map through the steps of one parcel, and keeps what it gives.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "engine/duties.hpp"
#include "engine/engine.hpp"
#include "engine/parcel.hpp"

namespace gatherflow::engine {

/// Bytes that grow at the end without being zeroed first.
class ByteBuffer {
 public:
  std::span<std::byte> grow(std::size_t more, std::size_t times_expected);
  std::span<const std::byte> bytes() const { return {data_.get(), size_}; }

 private:
  std::unique_ptr<std::byte[]> data_;  // NOLINT(*-avoid-c-arrays)
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

/// What a parcel adds to a node's outputs.
struct Delivery {
  std::uint64_t sequence;
  std::vector<std::shared_ptr<Ticket>> tickets;
  std::vector<ByteBuffer> outputs;  ///< in the order of the node's outputs
  Observations observations;
  /// The parcel's first step, for a node that none of the probed gathers may reach.
  std::optional<Snapshot> first_step = {};
};

struct ParcelResult {
  std::vector<std::shared_ptr<Parcel>> ports;  ///< null for one that feeds nothing
  Delivery delivery;
  Tally tally = {};
  std::size_t bytes = 0;  ///< made or charged
};

ParcelResult run_steps(const PlannedFlow& flow, const Actor& actor, const Duty& duty,
                       const Parcel& parcel, Detail detail);

/// Throws unless the gather has the time axis that the node promised for the port. The nodes
/// downstream rely on that promise.
void require_planned_shape(const TimeAxis& time, const Gather& gather);

/// "gather cdp 1010", for a gather that the node receives.
std::string gather_name(const PlannedFlow& flow, std::size_t node, const Gather& input,
                        const Origin& origin);

}  // namespace gatherflow::engine
