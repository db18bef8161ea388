// The traces of one or more seismic files, as one sequence.
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "formats/header_watch.hpp"
#include "formats/recording.hpp"
#include "formats/trace_decoder.hpp"
#include "gatherflow/gather.hpp"

namespace gatherflow {

/// Traces count from 0 through all the inputs, and shorter ones are padded to the longest. Reading
/// in order is buffered. Faults are DataErrors that name the file and its trace. For one thread at
/// a time.
class TraceReader {
 public:
  using Warn = std::function<void(const std::string&)>;

  /// "-" is standard input. A pipe must be the only input. Two files are open at most.
  TraceReader(const std::vector<std::string>& paths, ReadOptions options, Warn warn = {});
  /// One input. If its layout has been decided, its doubts are left to the caller.
  TraceReader(ByteWindow bytes, ReadOptions options, std::optional<Layout> layout = {});

  /// A second reader of the same files, which gives no warnings. It reads only what `expect`
  /// announces. Safe on any thread.
  TraceReader reopened() const;

  /// Of the first input.
  const Layout& layout() const { return inputs_->front().layout; }
  const std::string& name() const { return inputs_->front().name; }
  const TimeAxis& time() const { return time_; }
  /// At least 1; nothing for a pipe, which cannot be read twice.
  std::optional<std::uint64_t> size() const;

  /// False past the last trace.
  bool header(std::uint64_t index, TraceHeader& header);
  /// The headers of the first few data traces and of some dozens more all along the input, or of a
  /// pipe's first few. Traces that are damaged are left for `read` to name.
  std::vector<TraceHeader> probe();
  /// The traces must exist.
  Gather read(std::uint64_t first, std::size_t count);
  void read_trace(std::uint64_t index, TraceHeader& header, std::span<float> samples);
  /// Announces that so many traces will be read, and none after them.
  void expect(std::uint64_t first, std::size_t count);
  /// Announces a return to this trace and to no earlier one, which a pipe needs. `header` must
  /// have found it.
  void hold(std::uint64_t index);
  void release();

  /// The memory that one trace of a gather takes.
  std::size_t trace_bytes() const { return TraceHeader::size + time_.samples * sizeof(float); }
  /// "line.sgy, trace 37".
  std::string place_of(std::uint64_t index) const;
  /// How many samples `read` has zeroed since the last call.
  std::size_t take_zeroed_count();

 private:
  struct Input {
    std::string name;
    std::uint64_t bytes = 0;
    std::int64_t written = 0;
    std::uint64_t first_trace = 0;
    Layout layout;
  };
  /// A trace of the open input, counted within it.
  struct Cursor {
    std::uint64_t trace = 0;
    std::uint64_t offset = 0;
  };
  struct Located {
    std::uint64_t offset = 0;
    TraceShape shape;
  };

  struct Open {
    const Input* input;
    ByteWindow bytes;
    std::unique_ptr<Recording> recording = open_recording(input->layout);
    TraceShape fixed_shape = input->layout.shape();
    Cursor cursor{0, input->layout.begin};
    Cursor held = cursor;
  };

  TraceReader() = default;

  void add(ByteWindow bytes, Layout layout);
  void admit(const Layout& layout, const std::string& name) const;
  void tell_doubts() const;
  void report_cut(const std::string& name, std::uint64_t traces, std::uint64_t leftover) const;
  const Input& input_of(std::uint64_t index) const;
  /// False past the last trace, if that is known.
  bool open_for(std::uint64_t index);
  /// False if the gather is better read in order.
  bool read_in_parallel(std::uint64_t first, MutableGather& gather);
  void note_lost_stations();
  void watch(const TraceHeader& header, const Input& input);
  RecordedSamples find_recorded(std::uint64_t index, TraceHeader& header);
  void read_recorded(std::uint64_t index, TraceHeader& header, std::span<float> samples);
  std::optional<Located> locate(std::uint64_t index);
  std::optional<TraceShape> walk_to(std::uint64_t trace);
  std::optional<TraceShape> shape_at_cursor();
  template <class Action>
  void naming(std::uint64_t index, Action action) const;

  ReadOptions options_;
  Warn warn_;
  std::shared_ptr<std::deque<Input>> inputs_ = std::make_shared<std::deque<Input>>();
  TimeAxis time_;
  std::uint64_t known_traces_ = 0;

  std::unique_ptr<Open> open_;
  /// The end of a gather shows in the next file, after which this one is read.
  std::unique_ptr<Open> before_;
  std::size_t zeroed_ = 0;
  bool has_lost_stations_ = false;
  HeaderWatch watch_;
};

}  // namespace gatherflow
