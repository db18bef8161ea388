#include "common/trace_shift.hpp"

#include <algorithm>
#include <cmath>

#include "core/scalars.hpp"
#include "gatherflow/numerics/mutes.hpp"

namespace gatherflow {

void TraceShift::apply(double seconds, std::span<const float> trace, std::span<float> out,
                       TraceHeader& header) const {
  const double samples = seconds / dt_;
  sinc_.delay(trace, samples, out);

  Mutes mutes = Mutes::of(trace).without_silences(trace);
  // Spikes among zeros are no muted trace, and need their sincs whole.
  if (mutes.live_count() < taps * (mutes.gaps.size() + 1)) mutes = {{0, out.size()}};
  const auto move = [&](SampleRange& range) {
    for (std::size_t* edge : {&range.begin, &range.end})
      *edge =
          static_cast<std::size_t>(std::clamp<double>(std::round(*edge + samples), 0, out.size()));
  };
  move(mutes.live);
  std::ranges::for_each(mutes.gaps, move);
  mutes.apply(out);

  // The scalar stays, since it is that of delrt too, and many readers pass it over.
  const double total = header.get(total_) + 1000 * seconds;
  require_fit(total_, total, scalar_of(header, Key::Scale::time));
  set_if_it_fits(header, total_, total);
  if (header.raw(keys::mute) == 0) return;
  const double start = header.get(keys::delrt);
  for (const Key key : {keys::muts, keys::mute}) {
    // A mute that starts with the trace still does.
    if (header.get(key) > start)
      set_if_it_fits(header, key, std::max(header.get(key) + 1000 * seconds, start));
  }
}

}  // namespace gatherflow
