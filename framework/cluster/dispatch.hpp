// Deals out the ranges of a run to whichever rank is free, so that uneven work balances.
#pragma once

#include <atomic>
#include <deque>
#include <future>
#include <mutex>
#include <optional>
#include <vector>

#include "cluster/placement.hpp"
#include "cluster/team.hpp"
#include "engine/meter.hpp"
#include "storage/ledger.hpp"

namespace gatherflow {

/// While one lives on the leader, a thread of its own uses the transport.
class Dispatch : public Interface {
 public:
  /// Ranges count in this many equal divisions of each source.
  static constexpr std::uint64_t divisions = 1 << 20;

  struct Turn {
    std::optional<RelativeRange> range;  ///< nothing when all is dealt
    std::string orders;                  ///< from the Placement
  };

  /// The leader gives the ranges that are `taken` already and the `placement`, and its meter shows
  /// the progress. Ranges that `overlap` are made longer, and so fewer.
  Dispatch(Team& team, std::vector<RelativeRange> taken, Placement* placement, Meter& meter,
           bool overlap);
  /// Signs off. The leader waits until every rank has.
  ~Dispatch() override;

  /// The `report` is for the Placement. Both throw Cancelled once a rank has failed.
  Turn next(const std::string& report);
  void check_in();
  /// Until this is called, signing off counts as a failure.
  void succeed() { failed_ = false; }

 private:
  enum class Request : char { next = 'n', check_in = 'c', done = 'd', failed = 'f' };

  std::string ask_leader(Request request, const std::string& report);
  void note(Request request);
  std::string ask(Request request, const std::string& report = "");
  std::string answer(Request request, std::size_t rank, std::string_view report);
  RelativeRange deal();
  void serve();

  Team& team_;
  Placement* placement_;
  Meter& meter_;
  bool overlap_;
  bool failed_ = true;

  std::mutex mutex_;
  std::deque<RelativeRange> free_;
  std::uint64_t left_ = 0;
  std::atomic<bool> abandoned_ = false;
  std::future<void> server_;
};

}  // namespace gatherflow
