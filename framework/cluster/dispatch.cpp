#include "cluster/dispatch.hpp"

#include <algorithm>

namespace gatherflow {
namespace {

constexpr auto channel = Transport::Channel::dispatch;
constexpr std::string_view give_up = "!";
// In the meter, the whole job stands where a source would.
constexpr std::size_t whole_job = -1;

}  // namespace

Dispatch::Dispatch(Team& team, std::vector<RelativeRange> taken, Placement* placement, Meter& meter,
                   bool overlap)
    : team_(team), placement_(placement), meter_(meter), overlap_(overlap) {
  if (!team.leads()) return;
  std::ranges::sort(taken, {}, &RelativeRange::begin);
  taken.push_back({divisions, divisions});
  std::uint64_t begin = 0;
  for (const RelativeRange& range : taken) {
    if (range.begin > begin) {
      free_.push_back({begin, range.begin});
      left_ += range.begin - begin;
    }
    begin = std::max(begin, range.end);
  }
  meter_.expect(whole_job, {0, divisions}, divisions - left_);
  server_ = std::async(std::launch::async, &Dispatch::serve, this);
}

Dispatch::~Dispatch() {
  const Request request = failed_ ? Request::failed : Request::done;
  if (team_.leads()) {
    note(request);
  } else {
    ask_leader(request, "");
  }
  if (server_.valid()) server_.wait();
}

Dispatch::Turn Dispatch::next(const std::string& report) {
  const std::string reply = ask(Request::next, report);
  if (reply == give_up) throw Cancelled();
  const RelativeRange range{std::stoull(reply), std::stoull(reply.substr(reply.find(' ')))};
  return {range.begin < range.end ? std::optional(range) : std::nullopt,
          reply.substr(reply.find('\n') + 1)};
}

void Dispatch::check_in() {
  if (ask(Request::check_in) == give_up) throw Cancelled();
}

std::string Dispatch::ask(Request request, const std::string& report) {
  return team_.leads() ? answer(request, 0, report) : ask_leader(request, report);
}

std::string Dispatch::ask_leader(Request request, const std::string& report) {
  team_.transport().send(channel, 0, static_cast<char>(request) + report);
  return team_.await(channel).text;
}

void Dispatch::note(Request request) {
  if (request == Request::failed) abandoned_ = true;
}

std::string Dispatch::answer(Request request, std::size_t rank, std::string_view report) {
  const std::scoped_lock lock(mutex_);
  note(request);
  if (abandoned_) return std::string(give_up);
  if (request != Request::next) return "";
  placement_->take(rank, report);
  const RelativeRange dealt = deal();
  return std::to_string(dealt.begin) + " " + std::to_string(dealt.end) + "\n" +
         placement_->orders_for(rank);
}

// An empty range once all is dealt.
RelativeRange Dispatch::deal() {
  if (free_.empty()) return {};

  // Guided self-scheduling: ranges shrink towards the end, so that all ranks end together.
  // Shorter ranges balance better, but each costs a start, and with neighbours its overlap too.
  const std::uint64_t ranks = team_.size();
  const std::uint64_t ranges_in_the_rest = (overlap_ ? 2 : 8) * ranks;
  const std::uint64_t most_ranges = (overlap_ ? 16 : 256) * ranks;
  RelativeRange& first = free_.front();
  const std::uint64_t length = std::min(
      std::max(left_ / ranges_in_the_rest, divisions / most_ranges + 1), first.end - first.begin);
  const RelativeRange dealt{first.begin, first.begin + length};
  if ((first.begin = dealt.end) == first.end) free_.pop_front();
  left_ -= length;
  meter_.source_moved(whole_job, {}, divisions - left_);
  return dealt;
}

void Dispatch::serve() {
  for (std::size_t working = team_.size() - 1; working > 0;) {
    const Transport::Message message = team_.await(channel);
    const auto request = static_cast<Request>(message.text.at(0));
    if (request == Request::done || request == Request::failed) --working;
    team_.transport().send(channel, message.from,
                           answer(request, message.from, std::string_view(message.text).substr(1)));
  }
}

}  // namespace gatherflow
