#include "formats/trace_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <utility>

#include "core/survey_keys.hpp"
#include "core/text.hpp"
#include "formats/file_doubts.hpp"
#include "gatherflow/error.hpp"
#include "gatherflow/parallel.hpp"

namespace gatherflow {

TraceReader::TraceReader(const std::vector<std::string>& paths, ReadOptions options, Warn warn)
    : options_(std::move(options)), warn_(std::move(warn)) {
  for (const std::string& path : paths) {
    ByteWindow bytes(path);
    if (bytes.is_pipe() && paths.size() > 1) {
      throw DataError(bytes.name() + " is a pipe, which cannot be one of a list of files");
    }
    LayoutHints hints = options_.hints;
    if (!inputs_->empty()) hints.first = &layout();
    Layout decided = decide_layout(bytes, hints);
    admit(decided, bytes.name());
    add(std::move(bytes), std::move(decided));
  }
  if (warn_) tell_doubts();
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
  other.open_for(0);
  return other;
}

void TraceReader::admit(const Layout& layout, const std::string& name) const {
  if (layout.ambiguity) throw DataError(name + ": " + *layout.ambiguity);
  if (layout.leftover > 0) report_cut(name, layout.trace_count.value_or(0), layout.leftover);
  if (layout.damage) {
    if (!options_.keep_truncated) {
      throw DataError(
          fmt::format("{}: {}; get a whole copy, or set truncated = \"keep\" in read to take the "
                      "{} before that",
                      name, *layout.damage, counted(layout.trace_count.value_or(0), "trace")));
    }
    if (warn_) warn_(fmt::format("{}: {}; the rest of the file is left out", name, *layout.damage));
  }
  if (layout.is_recorded() && !options_.mappings.empty())
    throw DataError(name +
                    ": headers in read names bytes of SEG-Y or SU, and this is a recorder's file");
  if (!inputs_->empty()) {
    const Input& first = inputs_->front();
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
}

void TraceReader::tell_doubts() const {
  FileDoubts doubts;
  const Layout* before = nullptr;
  for (const auto& [name, bytes, written, first_trace, layout] : *inputs_) {
    for (const std::string& text : layout.warnings) doubts.add(name, text);
    if (layout.samples != time_.samples) {
      doubts.add(
          name,
          fmt::format("its traces of {} samples are padded with zeros to the {} of other files",
                      layout.samples, time_.samples));
    }
    if (before != nullptr && before->is_recorded() && layout.is_recorded() &&
        before->recorded.last_number == layout.recorded.first_number)
      doubts.add(name, repeated_record_doubt);
    before = &layout;
  }
  for (const std::string& line : doubts.lines()) warn_(line);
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
  if (!inputs_->empty()) layout.file_headers = {};
  time_.samples = std::max(time_.samples, layout.samples);
  inputs_->push_back(
      {bytes.name(), bytes.size().value_or(0), bytes.written(), known_traces_, std::move(layout)});
  known_traces_ += inputs_->back().layout.trace_count.value_or(0);
  if (inputs_->size() > 1) return;
  const Layout& first = this->layout();
  open_ = std::make_unique<Open>(Open{&inputs_->front(), std::move(bytes)});
  time_.dt = first.dt;
  if (TraceHeader leading; header(0, leading)) time_.start = leading.start_time();
}

std::optional<std::uint64_t> TraceReader::size() const {
  return open_->bytes.is_pipe() ? std::nullopt : std::optional(known_traces_);
}

const TraceReader::Input& TraceReader::input_of(std::uint64_t index) const {
  return *(std::ranges::upper_bound(*inputs_, index, {}, &Input::first_trace) - 1);
}

std::string TraceReader::place_of(std::uint64_t index) const {
  const Input& input = input_of(index);
  return fmt::format("{}, trace {}", input.name, index - input.first_trace + 1);
}

bool TraceReader::open_for(std::uint64_t index) {
  if (!layout().trace_count) return true;
  if (index >= known_traces_) return false;
  const auto has_it = [&](const std::unique_ptr<Open>& file) {
    return file && index - file->input->first_trace < file->input->layout.trace_count;
  };
  if (has_it(open_)) return true;
  if (!has_it(before_)) {
    const Input& wanted = input_of(index);
    ByteWindow bytes(wanted.name);
    if (bytes.size() != wanted.bytes) {
      throw DataError(fmt::format(
          "{} changed from {} to {} bytes during the run; run again when nothing writes to it",
          wanted.name, wanted.bytes, bytes.size().value_or(0)));
    }
    if (bytes.written() != wanted.written) {
      throw DataError(wanted.name +
                      " was written anew during the run; run again when nothing writes to it");
    }
    if (before_) bytes.take_buffer_of(before_->bytes);
    before_ = std::make_unique<Open>(Open{&wanted, std::move(bytes)});
  }
  std::swap(open_, before_);
  return true;
}

std::optional<TraceReader::Located> TraceReader::locate(std::uint64_t index) {
  const Input& input = *open_->input;
  const std::uint64_t trace = index - input.first_trace;
  if (!input.layout.varying && input.layout.trace_count) {
    return Located{input.layout.begin + trace * open_->fixed_shape.bytes, open_->fixed_shape};
  }
  const std::optional<TraceShape> shape = walk_to(trace);
  if (!shape) return std::nullopt;
  return Located{open_->cursor.offset, *shape};
}

std::optional<TraceShape> TraceReader::walk_to(std::uint64_t trace) {
  const Layout& layout = open_->input->layout;
  if (open_->cursor.trace > trace)
    open_->cursor = open_->held.trace <= trace ? open_->held : Cursor{0, layout.begin};
  if (const std::uint64_t mark = trace / Layout::traces_per_landmark;
      mark < layout.landmarks.size() && mark * Layout::traces_per_landmark > open_->cursor.trace) {
    open_->cursor = {mark * Layout::traces_per_landmark, layout.landmarks[mark]};
  }
  for (;;) {
    const std::optional<TraceShape> shape = shape_at_cursor();
    if (!shape || open_->cursor.trace == trace) return shape;
    open_->cursor = {open_->cursor.trace + 1, open_->cursor.offset + shape->bytes};
  }
}

std::optional<TraceShape> TraceReader::shape_at_cursor() {
  const Input& input = *open_->input;
  const std::optional<TraceShape> shape =
      input.layout.varying ? input.layout.stated_shape(open_->bytes, open_->cursor.offset)
                           : open_->fixed_shape;
  if (shape && (shape->samples == 0 || shape->samples > input.layout.samples)) {
    throw DataError(fmt::format(
        "{}: its header gives {} samples, but {} were planned for; {}",
        place_of(input.first_trace + open_->cursor.trace), shape->samples, input.layout.samples,
        open_->bytes.is_pipe() ? "if the traces really vary so, read them from a file, not a pipe"
                               : "the file has changed during the run"));
  }
  if (input.layout.trace_count) return shape;
  // Only reading shows where a pipe ends.
  const std::size_t wanted = shape ? shape->bytes : open_->fixed_shape.header_bytes;
  const std::size_t left = open_->bytes.view(open_->cursor.offset, wanted).size();
  if (left == wanted) return shape;
  if (left > 0) report_cut(input.name, open_->cursor.trace, left);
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

RecordedSamples TraceReader::find_recorded(std::uint64_t index, TraceHeader& header) {
  header = {};
  RecordedSamples found;
  naming(index, [&] {
    found = open_->recording->find(open_->bytes, index - open_->input->first_trace, header);
  });
  for (const Key key : {keys::tracl, keys::tracr})
    header.set_raw(key, static_cast<std::int32_t>(index + 1));
  return found;
}

void TraceReader::read_recorded(std::uint64_t index, TraceHeader& header,
                                std::span<float> samples) {
  const RecordedSamples found = find_recorded(index, header);
  if (found.has_lost_stations) note_lost_stations();
  const auto stored = open_->bytes.view(found.offset, found.bytes());
  naming(index, [&] {
    if (stored.size() < found.bytes() || found.count > samples.size())
      throw DataError("the file has changed during the run");
    std::ranges::fill(samples.subspan(found.count), 0.0F);
    if (!found.decode(stored.data(), samples))
      zeroed_ += settle_non_finite(samples, open_->input->layout, options_);
  });
}

bool TraceReader::header(std::uint64_t index, TraceHeader& header) {
  if (!open_for(index)) return false;
  if (open_->recording) return find_recorded(index, header), true;
  const std::optional<Located> at = locate(index);
  if (!at) return false;
  const auto stored = open_->bytes.view(at->offset, at->shape.header_bytes);
  naming(index, [&] { decode_header(stored, open_->input->layout, options_, header); });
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
  if (read_in_parallel(first, gather)) return gather;
  for (std::size_t i = 0; i < count; ++i) read_trace(first + i, gather.header(i), gather.trace(i));
  return gather;
}

bool TraceReader::read_in_parallel(std::uint64_t first, MutableGather& gather) {
  constexpr std::size_t block_bytes = 4 << 20;  // it pays for opening the file again
  const std::size_t block = block_bytes / trace_bytes() + 1;
  if (gather.trace_count() < 2 * block || !size() || thread_count() == 1) return false;
  std::atomic<std::size_t> zeroed = 0;
  std::atomic<bool> has_lost_stations = false;
  try {
    parallel_for_blocks(gather.trace_count(), block, [&](std::size_t begin, std::size_t end) {
      TraceReader own = reopened();
      for (std::size_t i = begin; i < end; ++i)
        own.read_trace(first + i, gather.header(i), gather.trace(i));
      zeroed += own.zeroed_;
      if (own.has_lost_stations_) has_lost_stations = true;
    });
  } catch (const DataError&) {
    return false;  // reading in order names the first fault
  } catch (const SystemError&) {
    return false;  // the file may have lost its name, but it is still open here
  }
  release();
  zeroed_ += zeroed;
  if (has_lost_stations) note_lost_stations();
  for (std::size_t i = 0; i < gather.trace_count(); ++i) {
    const Input& input = input_of(first + i);
    if (!input.layout.is_recorded()) watch(gather.header(i), input);
  }
  return true;
}

void TraceReader::note_lost_stations() {
  if (!std::exchange(has_lost_stations_, true) && warn_) warn_(lost_stations_doubt);
}

void TraceReader::watch(const TraceHeader& header, const Input& input) {
  if (!warn_) return;
  for (const std::string& doubt : watch_.see(header, input.layout, options_))
    warn_(input.name + ": " + doubt);
}

void TraceReader::read_trace(std::uint64_t index, TraceHeader& header, std::span<float> samples) {
  const bool is_open = open_for(index);
  release();
  if (is_open && open_->recording) return read_recorded(index, header, samples);
  const std::optional<Located> at = is_open ? locate(index) : std::nullopt;
  if (!at) throw DataError(place_of(index) + ": the file has no such trace");
  const TraceShape& shape = at->shape;
  const auto stored = open_->bytes.view(at->offset, shape.bytes);
  if (stored.size() < shape.bytes)
    throw DataError(place_of(index) + ": the file has changed during the run");
  const Layout& layout = open_->input->layout;
  naming(index, [&] {
    decode_header(stored.first(shape.header_bytes), layout, options_, header);
    zeroed_ +=
        decode_trace(stored.data() + shape.header_bytes, shape.samples, layout, options_, samples);
  });
  apply_weighting(layout, options_, header, samples);
  watch(header, *open_->input);
}

void TraceReader::expect(std::uint64_t first, std::size_t count) {
  if (!open_for(first) || open_->recording) return;
  if (const std::optional<Located> at = locate(first))
    open_->bytes.load(at->offset, count * at->shape.bytes);
}

void TraceReader::hold(std::uint64_t index) {
  if (!open_for(index)) return;
  if (TraceHeader header; open_->recording) {
    constexpr std::uint64_t usual_header_bytes = 1024;
    const std::uint64_t samples = find_recorded(index, header).offset;
    return open_->bytes.hold(samples - std::min(samples, usual_header_bytes));
  }
  const std::optional<Located> at = locate(index);
  if (!at) return;
  open_->held = {index - open_->input->first_trace, at->offset};
  open_->bytes.hold(at->offset);
}

void TraceReader::release() { open_->bytes.release(); }

std::size_t TraceReader::take_zeroed_count() { return std::exchange(zeroed_, 0); }

}  // namespace gatherflow
