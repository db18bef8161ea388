// Gathers: the unit that moves through a flow.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "gatherflow/array.hpp"
#include "gatherflow/header.hpp"

#pragma GCC visibility push(default)
namespace gatherflow {

struct Attachments;

/// Traces of one length and sample interval, with their headers.
/// A gather never changes, and its copies share their storage.
class Gather {
 public:
  Gather() = default;

  /// A gather on samples that others have allocated, with a header for each row. It keeps `owner`
  /// alive, and the samples must not change meanwhile. They are copied only if they do not lie as
  /// `samples()` promises. Throws std::invalid_argument if the shapes differ.
  static Gather adopt(Panel<const float> samples, std::vector<TraceHeader> headers, double dt,
                      std::shared_ptr<const void> owner);

  std::size_t trace_count() const { return trace_count_; }
  std::size_t sample_count() const { return sample_count_; }
  /// The sample interval, in seconds.
  double dt() const { return dt_; }

  /// One row a trace, with no gaps; the first row is aligned to `array_alignment`.
  Panel<const float> samples() const { return {samples_, trace_count_, sample_count_}; }
  std::span<const float> trace(std::size_t index) const { return samples()[index]; }
  std::span<const TraceHeader> headers() const { return {headers_, trace_count_}; }
  const TraceHeader& header(std::size_t index) const { return headers_[index]; }

  /// One header's value in every trace.
  std::vector<double> column(Key key) const;
  /// True if `trid` is 2 or every sample is zero.
  bool is_dead(std::size_t index) const;
  /// Neither dead nor auxiliary. Only live traces take part in sums, fits and estimates.
  bool is_live(std::size_t index) const { return !header(index).is_auxiliary() && !is_dead(index); }
  /// The time of the first sample, in seconds, for methods that work across traces.
  /// Throws DataError if the live traces disagree on it.
  double start_time() const;

  /// Null for most gathers.
  const Attachments* attachments() const { return attachments_.get(); }

  /// The memory that the gather keeps alive.
  std::size_t bytes() const;

 private:
  friend class MutableGather;
  friend struct OwnValueKeeper;

  std::shared_ptr<std::byte[]> storage_;  // NOLINT(*-avoid-c-arrays): one allocation for all
  std::shared_ptr<const Attachments> attachments_;
  float* samples_ = nullptr;
  TraceHeader* headers_ = nullptr;
  std::size_t trace_count_ = 0;
  std::size_t sample_count_ = 0;
  double dt_ = 0;
};

/// What travels with a gather that is a transform of another. It is not written to seismic files.
struct Attachments {
  /// A point of interest, such as a velocity pick, in the units of the stream's `TraceAxis`.
  struct Mark {
    double coordinate = 0;
    double time = 0;
  };

  Gather origin;  ///< the traces that were transformed; may be empty
  std::vector<Mark> marks;
};

/// A gather under construction. `std::move` turns it into a Gather without a copy.
class MutableGather {
 public:
  /// Zero samples and zero headers.
  MutableGather(std::size_t trace_count, std::size_t sample_count, double dt);

  /// Neither samples nor headers are initialized: the caller sets them all.
  static MutableGather uninitialized(std::size_t trace_count, std::size_t sample_count, double dt);
  /// The shape, headers and attachments of `other`. The caller sets every sample.
  static MutableGather like(const Gather& other);
  /// The same on another time axis.
  static MutableGather like(const Gather& other, std::size_t sample_count, double dt);
  static MutableGather copy_of(const Gather& other);
  /// The chosen traces of `other`, in the order given, and its attachments.
  static MutableGather copy_of(const Gather& other, std::span<const std::size_t> traces);

  MutableGather(MutableGather&&) = default;
  MutableGather& operator=(MutableGather&&) = default;
  MutableGather(const MutableGather&) = delete;
  MutableGather& operator=(const MutableGather&) = delete;
  ~MutableGather() = default;

  std::size_t trace_count() const { return gather_.trace_count_; }
  std::size_t sample_count() const { return gather_.sample_count_; }
  double dt() const { return gather_.dt_; }

  // NOLINTBEGIN(readability-make-member-function-const): these give write access
  Panel<float> samples() { return {gather_.samples_, trace_count(), sample_count()}; }
  std::span<TraceHeader> headers() { return {gather_.headers_, trace_count()}; }
  // NOLINTEND(readability-make-member-function-const)
  std::span<float> trace(std::size_t index) { return samples()[index]; }
  TraceHeader& header(std::size_t index) { return headers()[index]; }

  void attach(Attachments attachments);

  operator Gather() && { return std::move(gather_); }

 private:
  MutableGather() = default;

  Gather gather_;
};

/// The traces of all the parts as one gather. The parts must have one time axis.
Gather concatenate(std::span<const Gather> parts);

}  // namespace gatherflow
#pragma GCC visibility pop
