// All that a node needs: its three kinds, and what the framework hands it while planning,
// streaming and finishing. The framework owns order, memory, files and errors.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "gatherflow/error.hpp"
#include "gatherflow/gather.hpp"
#include "gatherflow/neighbours.hpp"
#include "gatherflow/record.hpp"
#include "gatherflow/stream.hpp"
#include "gatherflow/value.hpp"

#pragma GCC visibility push(default)
namespace gatherflow {

/// The base of interfaces, which are neither copied nor moved.
class Interface {
 public:
  Interface() = default;
  Interface(const Interface&) = delete;
  Interface(Interface&&) = delete;
  Interface& operator=(const Interface&) = delete;
  Interface& operator=(Interface&&) = delete;
  virtual ~Interface() = default;
};

/// What a node tells the user. Safe on any thread.
class Notes : public Interface {
 public:
  /// Each distinct text is shown once.
  virtual void warn(const std::string& text) = 0;
  /// Adds to a total that the closing table, the statistics and the report show.
  virtual void count(std::string_view what, std::int64_t number) = 0;
};

/// Bytes that the framework keeps in gather order, through threads, shards and resumed runs.
struct Output {
  std::size_t index = 0;
};

/// A node's constructor receives this. It reads the parameters, describes the outputs, or refuses.
/// It must write nothing, since `check` ends after it.
class Plan : public Interface {
 public:
  /// A declared parameter: checked, and defaulted or absent where the flow is silent.
  virtual const Value& operator[](std::string_view parameter) const = 0;
  /// True if the flow itself gives the parameter.
  virtual bool given(std::string_view parameter) const = 0;
  /// The node's name in the flow.
  virtual const std::string& name() const = 0;

  virtual std::size_t input_count() const = 0;
  const Stream& input(std::size_t index = 0) const { return input_stream(index); }
  /// An input as the flow names it: "clean.multiples".
  virtual const std::string& input_name(std::size_t index) const = 0;

  /// Ports count from 0, in the order of the declaration. Each starts as the first input's stream.
  Stream& output(std::size_t port = 0) { return output_stream(port); }
  /// False for a port that feeds nothing, which need not be computed.
  virtual bool wants(std::size_t port) const = 0;

  /// A file that starts with `prologue` and goes on with what the steps, then `finish`, append.
  /// It appears whole or not at all. "-" is standard output.
  virtual Output file(const std::string& path, std::span<const std::byte> prologue) = 0;
  /// Records that the steps append and `finish` reads: a node's only memory of past gathers.
  virtual Output spool() = 0;

  /// The run's whole memory budget, in bytes.
  virtual std::size_t memory_budget() const = 0;
  /// The bytes that the node may keep between gathers, if its type `holds_memory`.
  virtual std::size_t memory_allowance() const = 0;
  /// True under `check`, where no gather will move.
  virtual bool only_checking() const = 0;

  /// Valid for as long as the node lives.
  virtual Notes& notes() = 0;

  /// Throws a FlowError at the parameter, or at the node if `parameter` is empty or not given.
  /// The message says what is wrong and how to mend it.
  [[noreturn]] void refuse(std::string_view parameter, const std::string& message) const;
  void require_below_nyquist(std::string_view parameter, double hertz) const;
  /// Refuses an input that holds a transform, not traces.
  void require_traces() const;
  /// Refuses inputs that differ in sample count or interval.
  void require_one_time_axis() const;

 protected:
  virtual const Stream& input_stream(std::size_t index) const = 0;
  virtual Stream& output_stream(std::size_t port) = 0;
  virtual Location locate(std::string_view parameter) const = 0;

  // New virtual functions go last, so that compiled plugins find the others where they were.
 public:
  /// Gives each step of a Map so many gathers, or traces, to each side of its first input's gather.
  /// A node asks for one or the other.
  virtual void need_gathers(std::size_t each_side);
  virtual void need_traces(std::size_t each_side);

  /// Offers what the node estimates to later ones, as a table that starts with `heading`. `what`
  /// names it: "velocity". It also goes to `path`, if that parameter is present. Nothing if neither
  /// a file nor a node wants it.
  virtual std::optional<Output> offer(std::string_view what, const Value& path,
                                      std::string_view heading);
  /// The table that a parameter of `types::estimate` stands for. Nothing at first: once the table
  /// is complete the node is constructed again, and must then plan the same outputs.
  virtual std::optional<std::string> estimate(std::string_view what, const Value& parameter);

  /// In place of `need_traces`, for a method that works on many traces at once.
  virtual void need_patches(PatchSizes sizes);
};

/// One call of a Map: the n-th gather of each input, and where the results go.
/// Use it only on the calling thread, not inside `parallel_for`.
class Step : public Notes {
 public:
  /// Never empty gathers.
  virtual std::span<const Gather> inputs() const = 0;
  const Gather& input(std::size_t index = 0) const { return inputs()[index]; }

  /// False for a port that feeds nothing.
  virtual bool wants(std::size_t port) const = 0;
  /// A step may emit any number of gathers on a port. Empty ones are dropped.
  void emit(Gather gather, std::size_t port = 0) { emit_on(port, std::move(gather)); }

  /// Room for `size` more bytes of a file, or for one record of a spool, which the caller fills
  /// before its next append.
  virtual std::span<std::byte> append(Output output, std::size_t size) = 0;
  void write(Output output, std::span<const std::byte> bytes);

  /// For a node with a spool: how many gathers it has had before this one. A shard or a resumed run
  /// counts from 0 again, so the first n gathers are among those with `index() < n`.
  virtual std::uint64_t index() const = 0;

  /// True if statistics or a report were asked for. Skip costly figures otherwise.
  virtual bool observed() const = 0;
  /// One number of this gather, shown along the line: "energy removed (%)".
  virtual void figure(std::string_view name, double value) = 0;
  /// True for the few gathers that the report shows in full.
  virtual bool sampled() const = 0;
  /// A value for each iteration: "misfit". Kept for sampled gathers only.
  virtual void curve(std::string_view name, std::span<const double> values) = 0;

  /// Declares large working arrays, so that fewer such gathers are processed at once.
  virtual void charge(std::size_t bytes) = 0;

 protected:
  virtual void emit_on(std::size_t port, Gather&& gather) = 0;

 public:
  /// What the node asked for in its Plan. The result may be read inside `parallel_for`.
  virtual const Neighbours& neighbours() const;
};

/// The end of a whole run, after shards have been merged.
class Finish : public Notes {
 public:
  /// Visits a spool's records in gather order. It may be called again for a second pass.
  virtual void read(Output spool, const std::function<void(RecordReader)>& visit) = 0;
  virtual void write(Output file, std::span<const std::byte> bytes) = 0;
  /// One number for the whole run: "SNR (dB)".
  virtual void total(std::string_view name, double value) = 0;
  /// True if a report was asked for.
  virtual bool wants_pictures() const = 0;
  /// A PNG picture for the report.
  virtual void picture(std::string_view title, std::span<const std::byte> png) = 0;
};

/// Derive from Source, Map or Stage.
class Node : public Interface {};

/// Makes gathers. It is called by one thread at a time.
///
/// A source with a `size` can be split and resumed. Its positions count from 0, usually in traces.
class Source : public Node {
 public:
  /// The next gather, or nothing at the end.
  virtual std::optional<Gather> next() = 0;

  /// The position after the last gather; nothing if the source cannot seek.
  virtual std::optional<std::uint64_t> size() const { return std::nullopt; }
  /// The first position at or after this one where a gather starts, or else the size.
  virtual std::uint64_t boundary(std::uint64_t position);
  /// Makes `next` give the gathers between two boundaries. Until then it gives them all.
  virtual void seek(std::uint64_t begin, std::uint64_t end);
  /// The boundary after the last gather given.
  virtual std::uint64_t position() const;
};

/// Turns gathers into gathers or into bytes of an Output. With several inputs it is a join, and
/// with no ports a sink. Steps run in parallel, so a Map keeps no state that can change a result.
class Map : public Node {
 public:
  virtual void process(Step& step) const = 0;
  virtual void finish(Finish& /*finish*/) const {}
};

/// A Map that sees its input twice, and so ends a pass.
class TwoPassMap : public Map {
 public:
  /// The first time. It notes what it needs on a spool, and emits nothing.
  virtual void survey(Step& step) const = 0;
  /// Reads the spools, in each process that is about to call `process` or `finish`. It only reads:
  /// files, counts and pictures are for `finish`.
  virtual void learn(Finish& surveyed) = 0;
};

/// Sees the gathers of its one input in order, on one thread at a time, and may hold them back.
/// A flow with a Stage can be neither split nor resumed.
class Stage : public Node {
 public:
  /// Called only after `pull` has given nothing.
  virtual void push(const Gather& gather) = 0;
  /// Follows the last `push`.
  virtual void close() {}
  /// The next gather that is ready. Nothing means "push more", or after `close` the end.
  virtual std::optional<Gather> pull() = 0;
};

/// Text as the bytes that an Output takes.
inline std::span<const std::byte> bytes_of(std::string_view text) {
  return std::as_bytes(std::span(text.data(), text.size()));
}

}  // namespace gatherflow
#pragma GCC visibility pop
