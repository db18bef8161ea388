#include "engine/throttle.hpp"

#include <algorithm>

namespace gatherflow::engine {
namespace {

// Enough to keep every thread busy behind one slow gather.
constexpr std::size_t parcels_per_thread = 4;
// A parcel is large enough to hide the cost of its tasks, and small enough to stay in the cache.
constexpr double parcel_seconds = 2e-3;
constexpr std::size_t parcel_bytes = 256 << 10;
// Peaks are forgotten slowly, so that one odd gather does not narrow the rest of the run.
constexpr double fading = 0.95;

}  // namespace

Ticket::~Ticket() { throttle_.take_back(*this); }

Throttle::Throttle(std::size_t budget, std::size_t threads, std::function<void()> on_return)
    : budget_(budget), window_(parcels_per_thread * threads), on_return_(std::move(on_return)) {}

bool Throttle::has_room() const {
  const std::scoped_lock lock(mutex_);
  return tickets_ == 0 ||
         (growth_ > 0 && tickets_ < window_ && reserved_ + cost_of(typical_bytes_) <= budget_);
}

Throttle::Batch Throttle::batch() const {
  const std::scoped_lock lock(mutex_);
  const double share = static_cast<double>(budget_) / (window_ * std::max(growth_, 1.0));
  return {batch_gathers_,
          std::clamp<std::size_t>(static_cast<std::size_t>(share), 1, parcel_bytes)};
}

std::shared_ptr<Ticket> Throttle::issue(std::size_t gathers, std::size_t bytes) {
  const std::scoped_lock lock(mutex_);
  auto ticket = std::make_shared<Ticket>(*this, gathers, bytes, cost_of(bytes));
  ++tickets_;
  reserved_ += ticket->reserved_;
  typical_bytes_ = std::max(bytes, static_cast<std::size_t>(fading * typical_bytes_));
  return ticket;
}

void Throttle::take_back(const Ticket& ticket) {
  {
    const std::scoped_lock lock(mutex_);
    --tickets_;
    reserved_ -= ticket.reserved_;
    if (ticket.bytes_ > 0) {
      growth_ = std::max(static_cast<double>(ticket.spent_) / ticket.bytes_, fading * growth_);
      const double fitting = ticket.gathers_ * parcel_seconds / (ticket.seconds_ + 1e-9);
      batch_gathers_ = static_cast<std::size_t>(std::clamp(fitting, 1.0, 2.0 * ticket.gathers_));
    }
  }
  on_return_();
}

std::size_t Throttle::cost_of(std::size_t bytes) const {
  return static_cast<std::size_t>(static_cast<double>(bytes) * std::max(growth_, 1.0));
}

}  // namespace gatherflow::engine
