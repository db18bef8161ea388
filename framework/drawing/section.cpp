#include "drawing/section.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "core/trace_lists.hpp"
#include "drawing/thinning.hpp"

namespace gatherflow::drawing {
namespace {

// Follows one header along the traces, to see whether it can be their axis.
struct AxisCandidate {
  Key key;
  std::optional<double> latest = {};
  bool rises = false;
  bool falls = false;
  bool repeats = false;

  void see(const TraceHeader& header) {
    const double value = header.get(key);
    if (latest) (value > *latest ? rises : value < *latest ? falls : repeats) = true;
    latest = value;
  }
  bool ordered() const { return rises != falls; }
  bool strictly_ordered() const { return !repeats && !(rises && falls); }
};

std::vector<AxisCandidate> candidates_among(const std::vector<std::vector<Key>>& groups) {
  std::vector<AxisCandidate> candidates;
  for (const std::vector<Key>& group : groups) {
    for (const Key key : group) candidates.push_back({key});
  }
  return candidates;
}

struct TimeSpan {
  double first = std::numeric_limits<double>::max();
  double last = std::numeric_limits<double>::lowest();

  void cover(const Gather& gather) {
    const double length = gather.dt() * (static_cast<double>(gather.sample_count()) - 1);
    for (const TraceHeader& header : gather.headers()) {
      first = std::min(first, header.start_time());
      last = std::max(last, header.start_time() + length);
    }
  }
};

// What the first pass over the traces finds.
class Survey {
 public:
  Survey(const GatherSource& source, const Stream& stream, const std::optional<Key>& asked) {
    using namespace keys;
    if (asked) {
      within_ = across_ = {{*asked}};
    } else {
      within_ = stream.trace_axis
                    ? candidates_among({{stream.trace_axis->key}})
                    : candidates_among({{offset, xline, iline, gx, gy, sx, sy, cdp, tracf, fldr}});
      across_ = candidates_among({stream.gather_keys, {xline, iline, cdp, fldr}});
    }
    // A run of stacked traces may come as one gather.
    if (stream.single_traces) within_ = across_;
    source([&](const Gather& gather) { see(gather); });
  }

  std::optional<AxisCandidate> axis() const {
    const std::vector<AxisCandidate>& candidates = gathers == 1 ? within_ : across_;
    auto found = std::ranges::find_if(candidates, &AxisCandidate::strictly_ordered);
    if (found == candidates.end())
      found = std::ranges::find_if(candidates, &AxisCandidate::ordered);
    return found == candidates.end() ? std::nullopt : std::optional(*found);
  }

  std::size_t gathers = 0;
  std::size_t traces = 0;
  double dt = 1;
  TimeSpan times;
  TimeSpan origin_times;  // of the traces that a transform was made of
  std::vector<Attachments::Mark> marks;

 private:
  void see(const Gather& gather) {
    if (gathers++ == 0 && gather.attachments() != nullptr) marks = gather.attachments()->marks;
    traces += gather.trace_count();
    dt = gather.dt();
    times.cover(gather);
    if (gather.attachments() != nullptr) origin_times.cover(gather.attachments()->origin);
    for (const TraceHeader& header : gather.headers()) {
      for (AxisCandidate& candidate : gathers == 1 ? within_ : across_) candidate.see(header);
      if (gathers > 1) continue;
      for (AxisCandidate& candidate : across_) candidate.see(header);
    }
  }

  std::vector<AxisCandidate> within_;  // for one gather
  std::vector<AxisCandidate> across_;  // for several
};

// The samples that the section covers, on the grid of the earliest trace.
struct SampleWindow {
  double start = 0;
  std::size_t count = 1;
};

SampleWindow window_of(const Survey& survey, std::optional<std::array<double, 2>> time) {
  // A Radon model has margins above and below its traces.
  const TimeSpan& origin = survey.origin_times;
  if (!time && origin.first <= origin.last) time = {origin.first, origin.last};
  const double length = std::round((survey.times.last - survey.times.first) / survey.dt);
  double first = 0;
  double last = length;
  if (time) {
    const auto index = [&](double t) { return (t - survey.times.first) / survey.dt; };
    first = std::clamp(std::floor(index((*time)[0]) + 1e-6), 0.0, length);
    last = std::clamp(std::ceil(index((*time)[1]) - 1e-6), first, length);
  }
  return {survey.times.first + first * survey.dt, static_cast<std::size_t>(last - first) + 1};
}

// `shift` is the window's index of the trace's first sample.
void place_in_window(std::span<const float> trace, long shift, const SampleWindow& window,
                     const Thinning& down, std::vector<float>& placed) {
  std::ranges::fill(placed, 0.0F);
  const long end = std::min(static_cast<long>(window.count), shift + std::ssize(trace));
  const long begin = std::max(0L, shift);
  if (down.factor() == 1 && begin < end) {
    std::copy_n(&trace[begin - shift], end - begin, &placed[begin]);
    return;
  }
  for (long i = begin; i < end; ++i) {
    down.spread(i,
                [&](std::size_t kept, float weight) { placed[kept] += weight * trace[i - shift]; });
  }
}

// The share of the energy in the window that is left of means over `run` samples, in some of the
// traces.
double share_kept(const GatherSource& source, const Survey& survey, const SampleWindow& window,
                  std::size_t run) {
  constexpr std::size_t most_traces = 100;
  const Thinning none(window.count, window.count);
  std::vector<float> placed(window.count);
  double kept = 0;
  double all = 0;
  std::size_t index = 0;
  source([&](const Gather& gather) {
    for (std::size_t i = 0; i < gather.trace_count(); ++i) {
      if (index++ % (survey.traces / most_traces + 1) != 0) continue;
      const long shift = std::lround((gather.header(i).start_time() - window.start) / survey.dt);
      place_in_window(gather.trace(i), shift, window, none, placed);
      for (std::size_t first = 0; first + run <= placed.size(); first += run) {
        double sum = 0;
        for (const double sample : std::span(placed).subspan(first, run)) {
          sum += sample;
          all += sample * sample;
        }
        kept += sum * sum / static_cast<double>(run);
      }
    }
  });
  return all > 0 ? kept / all : 1;
}

bool is_whole(const std::vector<double>& values) {
  return std::ranges::all_of(values, [](double value) { return value == std::round(value); });
}

// On entry the positions are the values of the axis's header, or the numbers of the traces.
void describe_x(Section& section, const Survey& survey, const Stream& stream) {
  const std::optional<AxisCandidate> axis = survey.axis();
  section.x.label = axis ? header_label(axis->key, stream) : "Trace";
  if (axis && stream.trace_axis && axis->key == stream.trace_axis->key && !axis->repeats) {
    section.x.label = with_unit(stream.trace_axis->label, stream.trace_axis->unit);
    if (stream.trace_axis->scale != 0) {
      for (double& position : section.positions) position *= stream.trace_axis->scale;
    }
    section.marks = survey.marks;
  }
  section.x.whole = is_whole(section.positions);
  if (axis && axis->repeats) {
    section.x.values = section.positions;
    for (std::size_t i = 0; i < section.positions.size(); ++i) section.positions[i] = i;
  }
  section.span_traces(0.5);
}

// The mean size of a sine is 2/π of its amplitude, so smoothing this gives the envelope.
std::span<const float> rectified(std::span<const float> trace, std::vector<float>& room) {
  room.assign(trace.begin(), trace.end());
  for (float& sample : room) sample = std::abs(sample) * (std::numbers::pi_v<float> / 2);
  return room;
}

Section surveyed_section(const GatherSource& source, const Survey& survey, const Stream& stream,
                         const SectionOptions& options) {
  const std::optional<AxisCandidate> axis = survey.axis();
  const SampleWindow window = window_of(survey, options.time);
  const Thinning across(survey.traces, options.most_traces);
  const std::size_t rows =
      std::min(options.pixel_rows.value_or(window.count), options.most_samples);
  const std::size_t run = (window.count + rows - 1) / rows;
  const bool is_envelope = options.pixel_rows && run > 2 && survey.traces > 1 &&
                           share_kept(source, survey, window, run) < 0.25;
  const Thinning down(window.count, is_envelope ? rows : options.most_samples);

  Section section{.traces = Matrix<float>(across.size(), down.size()),
                  .start = window.start,
                  .step = survey.dt * static_cast<double>(down.factor()),
                  .is_envelope = is_envelope};
  std::vector<float> sizes;
  std::vector<float> placed(down.size());
  std::size_t index = 0;
  source([&](const Gather& gather) {
    for (std::size_t i = 0; i < gather.trace_count(); ++i, ++index) {
      const TraceHeader& header = gather.header(i);
      if (index % across.factor() == 0) {
        section.positions.push_back(axis ? header.get(axis->key) : static_cast<double>(index + 1));
      }
      const long shift = std::lround((header.start_time() - window.start) / survey.dt);

      place_in_window(is_envelope ? rectified(gather.trace(i), sizes) : gather.trace(i), shift,
                      window, down, placed);
      across.spread(index, [&](std::size_t kept, float weight) {
        const std::span<float> sum = section.traces[kept];
        for (std::size_t k = 0; k < sum.size(); ++k) sum[k] += weight * placed[k];
      });
    }
  });

  describe_x(section, survey, stream);
  const double length = survey.dt * std::max(0.5, static_cast<double>(window.count) - 1);
  section.y = {"Time (s)", window.start, window.start + length};
  return section;
}

}  // namespace

GatherSource without_auxiliary(const GatherSource& source) {
  return [&source](const auto& visit) {
    source([&](const Gather& gather) {
      const std::vector<std::size_t> data = data_traces(gather);
      if (data.size() == gather.trace_count()) return visit(gather);
      if (!data.empty()) visit(MutableGather::copy_of(gather, data));
    });
  };
}

double Section::spacing() const {
  if (positions.size() < 2) return 1;
  std::vector<double> gaps(positions.size() - 1);
  for (std::size_t i = 0; i < gaps.size(); ++i) gaps[i] = std::abs(positions[i + 1] - positions[i]);
  const auto median = gaps.begin() + (std::ssize(gaps) - 1) / 2;
  std::ranges::nth_element(gaps, median);
  return *median;
}

void Section::span_traces(double margin) {
  const double beyond = std::copysign(margin * spacing(), positions.back() - positions.front());
  x.first = positions.front() - beyond;
  x.last = positions.back() + beyond;
}

Section make_section(const GatherSource& source, const Stream& stream,
                     const SectionOptions& options) {
  const GatherSource data = without_auxiliary(source);
  const Survey survey(data, stream, options.key);
  if (survey.traces > 0) return surveyed_section(data, survey, stream, options);
  return surveyed_section(source, Survey(source, stream, options.key), stream, options);
}

Section make_section(const Gather& gather, const Stream& stream, const SectionOptions& options) {
  return make_section([&](const auto& visit) { visit(gather); }, stream, options);
}

Stream as_drawn(Stream stream, const Section& section) {
  if (section.is_envelope) {
    stream.quantity = "Envelope";
    stream.non_negative = true;
  }
  return stream;
}

std::string header_label(Key key, const Stream& stream) {
  using Name = std::pair<Key, const char*>;
  constexpr std::array names{Name{keys::offset, "Offset"},   Name{keys::cdp, "CDP"},
                             Name{keys::iline, "Inline"},    Name{keys::xline, "Crossline"},
                             Name{keys::fldr, "Shot"},       Name{keys::tracf, "Channel"},
                             Name{keys::sx, "Source x"},     Name{keys::sy, "Source y"},
                             Name{keys::gx, "Receiver x"},   Name{keys::gy, "Receiver y"},
                             Name{keys::cdpx, "Midpoint x"}, Name{keys::cdpy, "Midpoint y"}};
  const auto* const known = std::ranges::find(names, key, &Name::first);
  const bool distance = key == keys::offset || key.scale == Key::Scale::coordinate;
  return with_unit(known == names.end() ? std::string(key.name) : known->second,
                   distance ? stream.distance_unit : "");
}

}  // namespace gatherflow::drawing
