// Deals out the stretches of a run to whichever rank is free, so that uneven work balances.
#pragma once

#include <deque>
#include <future>
#include <mutex>
#include <optional>
#include <vector>

#include "engine/meter.hpp"
#include "run/team.hpp"

namespace gatherflow {

/// While one lives on the leader, a thread of its own uses the transport.
class Dispatch : public Interface {
 public:
  /// The parts into which each source is cut.
  static constexpr std::uint64_t parts = 1 << 20;

  /// The leader gives the stretches that are `taken` already, and its meter shows the progress.
  Dispatch(Team& team, std::vector<Range> taken, Meter& meter);
  /// Signs off. The leader waits until every rank has.
  ~Dispatch() override;

  /// Nothing when all is dealt. Both throw Cancelled once a rank has failed.
  std::optional<Range> next();
  void check_in();
  /// Until this is called, signing off counts as a failure.
  void succeed() { failed_ = false; }

 private:
  enum class Request : char { next = 'n', check_in = 'c', done = 'd', failed = 'f' };

  std::string ask(Request request);
  std::string answer(Request request);
  void serve();

  Team& team_;
  Meter& meter_;
  bool failed_ = true;

  std::mutex mutex_;
  std::deque<Range> free_;
  std::uint64_t left_ = 0;
  bool abandoned_ = false;
  std::future<void> server_;
};

}  // namespace gatherflow
