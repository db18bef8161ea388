#include "formats/trace_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/text.hpp"
#include "gatherflow/error.hpp"

namespace gatherflow {

TraceReader::TraceReader(const std::vector<std::string>& paths, ReadOptions options, Warn warn)
    : options_(std::move(options)), warn_(std::move(warn)) {
  for (const std::string& path : paths) {
    ByteWindow bytes(path);
    if (bytes.is_pipe() && paths.size() > 1) {
      throw DataError(bytes.name() + " is a pipe, which cannot be one of a list of files");
    }
    Layout layout = decide_layout(bytes, options_.hints);
    admit(layout, bytes.name());
    add(std::move(bytes), std::move(layout));
  }
  for (const Input& input : inputs_) {
    if (input.layout.samples == time_.samples || !warn_) continue;
    warn_(fmt::format("{}: its traces of {} samples are padded with zeros to the {} of other files",
                      input.name, input.layout.samples, time_.samples));
  }
}

TraceReader::TraceReader(ByteWindow bytes, ReadOptions options, std::optional<Layout> layout)
    : options_(std::move(options)) {
  if (!layout) {
    layout = decide_layout(bytes, options_.hints);
    admit(*layout, bytes.name());
  }
  add(std::move(bytes), std::move(*layout));
}

TraceReader TraceReader::reopened() const {
  TraceReader other;
  other.options_ = options_;
  other.inputs_ = inputs_;
  other.time_ = time_;
  other.known_traces_ = known_traces_;
  other.open(0);
  return other;
}

void TraceReader::admit(const Layout& layout, const std::string& name) const {
  if (layout.ambiguity) throw DataError(name + ": " + *layout.ambiguity);
  if (layout.leftover > 0) report_cut(name, layout.trace_count.value_or(0), layout.leftover);
  if (!inputs_.empty()) {
    const Input& first = inputs_.front();
    if (std::abs(layout.dt - time_.dt) > 1e-9 * time_.dt) {
      throw DataError(
          fmt::format("{} has an interval of {:g} ms, but {} has {:g} ms; read them "
                      "with a node each, and resample one",
                      name, layout.dt * 1000, first.name, time_.dt * 1000));
    }
    const std::string& unit = first.layout.distance_unit;
    if (warn_ && !unit.empty() && !layout.distance_unit.empty() && layout.distance_unit != unit) {
      warn_(fmt::format("{}: its distances are in {}, but those of {} are in {}", name,
                        layout.distance_unit, first.name, unit));
    }
  }
  if (!warn_) return;
  for (const std::string& warning : layout.warnings) warn_(name + ": " + warning);
}

void TraceReader::report_cut(const std::string& name, std::uint64_t traces,
                             std::uint64_t leftover) const {
  const std::string cut =
      fmt::format("{} is cut off {} into trace {}", name, counted(leftover, "byte"), traces + 1);
  if (traces == 0) throw DataError(cut + ", so it has no whole trace");
  if (!options_.keep_truncated) {
    throw DataError(fmt::format(
        "{}; get a whole copy, or set truncated = \"keep\" in read to take the {} before it", cut,
        counted(traces, "trace")));
  }
  if (warn_) warn_(cut + ", which is left out");
}

void TraceReader::add(ByteWindow bytes, Layout layout) {
  if (!inputs_.empty()) layout.file_headers = {};
  time_.samples = std::max(time_.samples, layout.samples);
  inputs_.push_back({bytes.name(), bytes.size().value_or(0), known_traces_, std::move(layout)});
  known_traces_ += inputs_.back().layout.trace_count.value_or(0);
  if (inputs_.size() > 1) return;
  const Layout& first = this->layout();
  bytes_ = std::move(bytes);
  fixed_shape_ = first.shape();
  cursor_ = held_ = {0, first.begin};
  time_.dt = first.dt;
  if (TraceHeader leading; header(0, leading)) time_.start = leading.start_time();
}

std::optional<std::uint64_t> TraceReader::size() const {
  return bytes_->is_pipe() ? std::nullopt : std::optional(known_traces_);
}

std::size_t TraceReader::input_of(std::uint64_t index) const {
  return std::ranges::upper_bound(inputs_, index, {}, &Input::first_trace) - inputs_.begin() - 1;
}

std::string TraceReader::place_of(std::uint64_t index) const {
  const Input& input = inputs_[input_of(index)];
  return fmt::format("{}, trace {}", input.name, index - input.first_trace + 1);
}

void TraceReader::open(std::size_t input) {
  const Input& wanted = inputs_[input];
  ByteWindow bytes(wanted.name);
  if (bytes.size() != wanted.bytes) {
    throw DataError(fmt::format(
        "{} changed from {} to {} bytes during the run; run again when nothing writes to it",
        wanted.name, wanted.bytes, bytes.size().value_or(0)));
  }
  bytes_ = std::move(bytes);
  open_ = input;
  fixed_shape_ = wanted.layout.shape();
  cursor_ = held_ = {0, wanted.layout.begin};
}

std::optional<TraceReader::Located> TraceReader::locate(std::uint64_t index) {
  if (index >= known_traces_ && layout().trace_count) return std::nullopt;
  if (inputs_.size() > 1 && input_of(index) != open_) open(input_of(index));
  const Input& input = inputs_[open_];
  const std::uint64_t trace = index - input.first_trace;
  if (!input.layout.varying && input.layout.trace_count) {
    return Located{input.layout.begin + trace * fixed_shape_.bytes, fixed_shape_};
  }
  const std::optional<TraceShape> shape = walk_to(trace);
  if (!shape) return std::nullopt;
  return Located{cursor_.offset, *shape};
}

std::optional<TraceShape> TraceReader::walk_to(std::uint64_t trace) {
  const Layout& layout = inputs_[open_].layout;
  if (cursor_.trace > trace) cursor_ = held_.trace <= trace ? held_ : Cursor{0, layout.begin};
  if (const std::uint64_t mark = trace / Layout::traces_per_landmark;
      mark < layout.landmarks.size() && mark * Layout::traces_per_landmark > cursor_.trace) {
    cursor_ = {mark * Layout::traces_per_landmark, layout.landmarks[mark]};
  }
  for (;;) {
    const std::optional<TraceShape> shape = shape_at_cursor();
    if (!shape || cursor_.trace == trace) return shape;
    cursor_ = {cursor_.trace + 1, cursor_.offset + shape->bytes};
  }
}

std::optional<TraceShape> TraceReader::shape_at_cursor() {
  const Input& input = inputs_[open_];
  const std::optional<TraceShape> shape =
      input.layout.varying ? input.layout.stated_shape(*bytes_, cursor_.offset) : fixed_shape_;
  if (shape && (shape->samples == 0 || shape->samples > input.layout.samples)) {
    throw DataError(fmt::format(
        "{}: its header gives {} samples, but {} were planned for; {}",
        place_of(input.first_trace + cursor_.trace), shape->samples, input.layout.samples,
        bytes_->is_pipe() ? "if the traces really vary so, read them from a file, not a pipe"
                          : "the file has changed during the run"));
  }
  if (input.layout.trace_count) return shape;
  // Only reading shows where a pipe ends.
  const std::size_t wanted = shape ? shape->bytes : fixed_shape_.header_bytes;
  const std::size_t left = bytes_->view(cursor_.offset, wanted).size();
  if (left == wanted) return shape;
  if (left > 0) report_cut(input.name, cursor_.trace, left);
  return std::nullopt;
}

template <class Action>
void TraceReader::naming(std::uint64_t index, Action action) const {
  try {
    action();
  } catch (const DataError& error) {
    throw DataError(place_of(index) + ": " + error.what());
  }
}

bool TraceReader::header(std::uint64_t index, TraceHeader& header) {
  const std::optional<Located> at = locate(index);
  if (!at) return false;
  const auto stored = bytes_->view(at->offset, at->shape.header_bytes);
  naming(index, [&] { decode_header(stored, inputs_[open_].layout, options_, header); });
  return true;
}

std::vector<TraceHeader> TraceReader::probe() {
  constexpr std::uint64_t leading = 16;
  constexpr std::uint64_t spread = 64;
  const std::uint64_t count = size().value_or(0);
  std::vector<TraceHeader> probes;
  const auto take = [&](std::uint64_t index) {
    TraceHeader found;
    if (!header(index, found) || found.is_auxiliary() || found.is_marked_dead()) return;
    probes.push_back(found);
  };
  try {
    for (std::uint64_t i = 0; i < leading; ++i) take(i);
    for (std::uint64_t i = 1; i <= spread && count > leading; ++i) {
      take(leading + (count - 1 - leading) * i / spread);
    }
  } catch (const DataError&) {
    return probes;
  }
  return probes;
}

Gather TraceReader::read(std::uint64_t first, std::size_t count) {
  MutableGather gather = MutableGather::uninitialized(count, time_.samples, time_.dt);
  for (std::size_t i = 0; i < count; ++i) read_trace(first + i, gather.header(i), gather.trace(i));
  return gather;
}

void TraceReader::read_trace(std::uint64_t index, TraceHeader& header, std::span<float> samples) {
  const std::optional<Located> at = locate(index);
  if (!at) throw DataError(place_of(index) + ": the file has no such trace");
  const TraceShape& shape = at->shape;
  bytes_->release();
  const auto stored = bytes_->view(at->offset, shape.bytes);
  if (stored.size() < shape.bytes)
    throw DataError(place_of(index) + ": the file has changed during the run");
  const Layout& layout = inputs_[open_].layout;
  naming(index, [&] {
    decode_header(stored.first(shape.header_bytes), layout, options_, header);
    zeroed_ +=
        decode_trace(stored.data() + shape.header_bytes, shape.samples, layout, options_, samples);
  });
  apply_weighting(layout, options_, header, samples);
  if (!warn_) return;
  for (const std::string& doubt : watch_.see(header, layout, options_))
    warn_(inputs_[open_].name + ": " + doubt);
}

void TraceReader::expect(std::uint64_t first, std::size_t count) {
  if (const std::optional<Located> at = locate(first))
    bytes_->load(at->offset, count * at->shape.bytes);
}

void TraceReader::hold(std::uint64_t index) {
  const std::optional<Located> at = locate(index);
  if (!at) return;
  held_ = {index - inputs_[open_].first_trace, at->offset};
  bytes_->hold(at->offset);
}

void TraceReader::release() { bytes_->release(); }

std::size_t TraceReader::take_zeroed_count() { return std::exchange(zeroed_, 0); }

}  // namespace gatherflow
