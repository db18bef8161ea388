#include "gatherflow/gather.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <stdexcept>

#include "core/block_cache.hpp"
#include "core/grouping.hpp"
#include "core/own_headers.hpp"
#include "gatherflow/error.hpp"

namespace gatherflow {

Gather Gather::adopt(Panel<const float> samples, std::vector<TraceHeader> headers, double dt,
                     std::shared_ptr<const void> owner) {
  if (headers.size() != samples.rows()) throw std::invalid_argument("each trace needs one header");
  if (!samples.is_contiguous() ||
      reinterpret_cast<std::uintptr_t>(samples.data()) % array_alignment != 0) {
    MutableGather copy = MutableGather::uninitialized(samples.rows(), samples.columns(), dt);
    std::ranges::copy(headers, copy.headers().begin());
    for (std::size_t i = 0; i < samples.rows(); ++i)
      std::ranges::copy(samples[i], copy.trace(i).begin());
    return copy;
  }
  const auto kept =
      std::make_shared<std::pair<std::vector<TraceHeader>, std::shared_ptr<const void>>>(
          std::move(headers), std::move(owner));
  Gather gather;
  gather.storage_ = {kept, nullptr};
  gather.samples_ = const_cast<float*>(samples.data());  // only a MutableGather writes to them
  gather.headers_ = kept->first.data();
  gather.trace_count_ = samples.rows();
  gather.sample_count_ = samples.columns();
  gather.dt_ = dt;
  return gather;
}

std::vector<double> Gather::column(Key key) const {
  std::vector<double> values(trace_count_);
  std::ranges::transform(headers(), values.begin(),
                         [key](const TraceHeader& header) { return header.get(key); });
  return values;
}

bool Gather::is_dead(std::size_t index) const {
  const auto is_zero = [](float sample) { return sample == 0; };
  // From the middle on, since mutes lie at the ends.
  const std::size_t middle = sample_count_ / 2;
  return header(index).is_marked_dead() ||
         (std::ranges::all_of(trace(index).subspan(middle), is_zero) &&
          std::ranges::all_of(trace(index).first(middle), is_zero));
}

double Gather::start_time() const {
  std::size_t reference = 0;
  for (std::size_t i = 1; i < trace_count_; ++i) {
    const double start = header(i).start_time();
    if (start == header(reference).start_time() || !is_live(i)) continue;
    if (is_live(reference)) {
      throw DataError(fmt::format(
          "traces {} and {} of the gather start at different times (delrt {} and {} ms); give them "
          "one time window first",
          reference + 1, i + 1, header(reference).get(keys::delrt), header(i).get(keys::delrt)));
    }
    reference = i;
  }
  return trace_count_ == 0 ? 0 : header(reference).start_time();
}

std::size_t Gather::bytes() const {
  return trace_count_ * trace_bytes(sample_count_) +
         (attachments_ ? attachments_->origin.bytes() : 0);
}

MutableGather::MutableGather(std::size_t trace_count, std::size_t sample_count, double dt)
    : MutableGather(uninitialized(trace_count, sample_count, dt)) {
  std::ranges::fill(samples().values(), 0.0F);
  std::ranges::fill(headers(), TraceHeader{});
}

MutableGather MutableGather::uninitialized(std::size_t trace_count, std::size_t sample_count,
                                           double dt) {
  constexpr std::size_t largest = std::numeric_limits<std::uint32_t>::max();
  if (trace_count > largest || sample_count > largest / 16) throw std::bad_alloc();
  const std::size_t needed = trace_count * trace_bytes(sample_count);
  std::size_t room = needed + array_alignment;

  MutableGather made;
  Gather& gather = made.gather_;
  using Bytes = std::byte[];  // NOLINT(*-avoid-c-arrays)
  gather.storage_ = std::allocate_shared_for_overwrite<Bytes>(CachedAllocator<std::byte>(), room);
  void* start = gather.storage_.get();
  gather.samples_ = static_cast<float*>(std::align(array_alignment, needed, start, room));
  gather.headers_ = reinterpret_cast<TraceHeader*>(gather.samples_ + trace_count * sample_count);
  gather.trace_count_ = trace_count;
  gather.sample_count_ = sample_count;
  gather.dt_ = dt;
  return made;
}

MutableGather MutableGather::like(const Gather& other) {
  return like(other, other.sample_count(), other.dt());
}

MutableGather MutableGather::like(const Gather& other, std::size_t sample_count, double dt) {
  MutableGather made = uninitialized(other.trace_count(), sample_count, dt);
  std::ranges::copy(other.headers(), made.headers().begin());
  if (other.attachments_) made.gather_.attachments_ = other.attachments_;
  return made;
}

MutableGather MutableGather::copy_of(const Gather& other) {
  MutableGather made = like(other);
  std::ranges::copy(other.samples().values(), made.samples().data());
  return made;
}

MutableGather MutableGather::copy_of(const Gather& other, std::span<const std::size_t> traces) {
  MutableGather made = uninitialized(traces.size(), other.sample_count(), other.dt());
  for (std::size_t i = 0; i < traces.size(); ++i) {
    made.header(i) = other.header(traces[i]);
    std::ranges::copy(other.trace(traces[i]), made.trace(i).begin());
  }
  made.gather_.attachments_ = other.attachments_;
  return made;
}

void MutableGather::attach(Attachments attachments) {
  gather_.attachments_ = std::make_shared<const Attachments>(std::move(attachments));
}

Gather concatenate(std::span<const Gather> parts) {
  if (parts.empty()) return {};
  if (parts.size() == 1) return parts.front();
  const Gather& first = parts.front();
  std::size_t traces = 0;
  for (const Gather& part : parts) {
    if (part.sample_count() != first.sample_count() || part.dt() != first.dt()) {
      throw std::invalid_argument("gathers on different time axes cannot be concatenated");
    }
    traces += part.trace_count();
  }
  MutableGather whole = MutableGather::uninitialized(traces, first.sample_count(), first.dt());
  float* samples = whole.samples().data();
  TraceHeader* headers = whole.headers().data();
  for (const Gather& part : parts) {
    samples = std::ranges::copy(part.samples().values(), samples).out;
    headers = std::ranges::copy(part.headers(), headers).out;
  }
  Gather joined = std::move(whole);
  OwnValueKeeper::attach_to(joined);
  return joined;
}

}  // namespace gatherflow
