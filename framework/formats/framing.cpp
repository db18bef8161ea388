#include "formats/framing.hpp"

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <functional>
#include <numeric>

#include "formats/proposals.hpp"
#include "formats/segy.hpp"

namespace gatherflow {
namespace {

// The first few of `count` indices, and a few more spread up to the last.
std::vector<std::uint64_t> spread_indices(std::uint64_t count) {
  constexpr std::uint64_t few = 8;
  std::vector<std::uint64_t> indices(std::min(count, few));
  std::iota(indices.begin(), indices.end(), 0);
  for (std::uint64_t i = 1; i <= few && count > few; ++i) {
    if (const std::uint64_t at = (count - 1) * i / few; at > indices.back()) indices.push_back(at);
  }
  return indices;
}

bool is_plausible(const Evidence& evidence, const LayoutHints& hints) {
  if (evidence.second_alike || 2 * evidence.alike > evidence.probed) return true;
  const bool confirmed = evidence.in_file_header && evidence.in_first_header;
  if (hints.samples) return evidence.fits || evidence.probed == 0;
  if (evidence.probed == 0) return evidence.fits || confirmed;
  // Trace headers of junk say nothing against the file header. One good one followed by junk does.
  return evidence.fits && evidence.in_file_header && !evidence.in_first_header;
}

// Trace headers in the right places outweigh a size that fits, since a file may be cut off.
int score(const Evidence& evidence) {
  const bool all_alike =
      evidence.alike == evidence.probed && (evidence.probed > 0 || evidence.fits);
  const bool self_described = evidence.framing.kind == FileKind::su || evidence.framing.varying;
  return (all_alike                              ? 4
          : 2 * evidence.alike > evidence.probed ? 2
                                                 : 0) +
         (evidence.fits ? 3 : 0) + (evidence.in_file_header || self_described ? 1 : 0) +
         (evidence.in_first_header ? 1 : 0);
}

// Read in the wrong byte order, small integers become large and the exponents of floats scatter.
std::uint64_t disorder(ByteWindow& bytes, const Evidence& evidence) {
  TraceHeader header;
  segy::trace::copy(evidence.first_header.data(), evidence.framing.order, &header);
  std::uint64_t total = 0;
  for (const Key key : Key::all()) {
    total += std::bit_width(static_cast<std::uint64_t>(std::abs(std::int64_t{header.raw(key)})));
  }
  return total + exponent_scatter(sample_words(bytes, evidence));
}

class FramingSearch {
 public:
  FramingSearch(ByteWindow& bytes, std::uint64_t extent, bool whole, const LayoutHints& hints)
      : bytes_(bytes), extent_(extent), whole_(whole), hints_(hints) {}

  std::optional<Evidence> run() {
    const std::vector<Proposal> proposals = propose_framings(bytes_, extent_, whole_, hints_);
    if (!hints_.varying) {
      for (const Proposal& proposal : proposals) try_fixed_lengths(proposal);
    }
    if (!hints_.samples && !is_settled()) {
      for (const Proposal& proposal : proposals) try_varying_length(proposal.framing);
    }
    return best_;
  }

 private:
  std::uint64_t end_of(const Framing& framing) const { return extent_ - framing.trailer; }

  std::optional<Evidence> start(const Framing& framing) {
    if (framing.begin + framing.shape().header_bytes > end_of(framing)) return std::nullopt;
    Evidence evidence{framing};
    std::ranges::copy(bytes_.view(framing.begin, TraceHeader::size), evidence.first_header.begin());
    return evidence;
  }

  std::size_t stated_samples(const Framing& framing, std::uint64_t offset) {
    return framing.stated_shape(bytes_, offset).value_or(TraceShape{}).samples;
  }

  void try_fixed_lengths(const Proposal& proposal) {
    const std::optional<Evidence> blank = start(proposal.framing);
    if (!blank) return;
    const std::size_t in_first = stated_samples(proposal.framing, proposal.framing.begin);
    std::vector<std::size_t> counts = proposal.file_header_samples;
    if (std::ranges::count(counts, in_first) == 0) counts.push_back(in_first);
    if (hints_.samples) counts = {*hints_.samples};
    for (const std::size_t samples : counts) {
      if (samples == 0 || samples > max_samples) continue;
      Evidence evidence = *blank;
      evidence.framing.samples = samples;
      evidence.in_file_header = std::ranges::count(proposal.file_header_samples, samples) > 0;
      evidence.in_first_header = samples == in_first;
      probe(evidence);
      consider(std::move(evidence));
    }
  }

  void probe(Evidence& evidence) {
    const Framing& framing = evidence.framing;
    const TraceShape shape = framing.shape();
    evidence.trace_count = (end_of(framing) - framing.begin) / shape.bytes;
    evidence.leftover = (end_of(framing) - framing.begin) % shape.bytes;
    evidence.fits = whole_ && evidence.leftover == 0;
    const bool last_has_header = evidence.leftover >= shape.header_bytes;
    for (const std::uint64_t i : spread_indices(evidence.trace_count + (last_has_header ? 1 : 0))) {
      if (i == 0) continue;
      const std::uint64_t offset = framing.begin + i * shape.bytes;
      const bool confirming = stated_samples(framing, offset) == framing.samples;
      // SU has nothing but its trace headers to go by, so they must be exact.
      const bool exact = framing.kind == FileKind::su && !hints_.samples;
      const bool alike = confirming || (!exact && is_alike(evidence, offset));
      ++evidence.probed;
      evidence.confirming += confirming ? 1 : 0;
      evidence.alike += alike ? 1 : 0;
      if (i == 1) evidence.second_alike = alike;
    }
  }

  bool is_alike(const Evidence& evidence, std::uint64_t offset) {
    return resembles(evidence.first_header, bytes_.view(offset, TraceHeader::size).data());
  }

  // Saves the walk through every header, which only a file of varying traces needs.
  bool is_settled() const {
    return best_ && best_->in_first_header && best_->confirming == best_->probed &&
           (best_->fits || best_->probed > 1);
  }

  void try_varying_length(const Framing& framing) {
    std::optional<Evidence> evidence = start(framing);
    if (!evidence) return;
    const std::uint64_t end = end_of(framing);
    std::size_t shortest = SIZE_MAX;
    std::size_t longest = 0;
    std::uint64_t offset = framing.begin;
    while (offset + framing.shape().header_bytes <= end) {
      const TraceShape shape = framing.stated_shape(bytes_, offset).value_or(TraceShape{});
      if (shape.samples == 0 || !(hints_.varying || is_alike(*evidence, offset))) return;
      shortest = std::min(shortest, shape.bytes);
      longest = std::max(longest, shape.bytes);
      if (offset + shape.bytes > end) break;
      if (evidence->trace_count++ % Layout::traces_per_landmark == 0) {
        evidence->landmarks.push_back(offset);
      }
      evidence->framing.samples = std::max(evidence->framing.samples, shape.samples);
      offset += shape.bytes;
    }
    if (evidence->trace_count == 0 || (shortest == longest && !hints_.varying)) return;
    evidence->framing.varying = true;
    evidence->leftover = end - offset;
    evidence->fits = whole_ && offset == end;
    evidence->probed = evidence->alike = evidence->confirming = evidence->trace_count - 1;
    evidence->second_alike = evidence->in_first_header = true;
    consider(std::move(*evidence));
  }

  void consider(Evidence evidence) {
    if (is_plausible(evidence, hints_) && (!best_ || beats(evidence, *best_))) {
      best_ = std::move(evidence);
    }
  }

  bool beats(const Evidence& challenger, const Evidence& holder) {
    if (score(challenger) != score(holder)) return score(challenger) > score(holder);
    const Framing& ours = challenger.framing;
    const Framing& theirs = holder.framing;
    if (ours.kind != theirs.kind || ours.begin != theirs.begin) return false;
    // A stride of several traces meets headers too, but the true stride meets more of them.
    if (ours.shape().bytes != theirs.shape().bytes) {
      return ours.shape().bytes < theirs.shape().bytes;
    }
    return ours.order != theirs.order && disorder(bytes_, challenger) < disorder(bytes_, holder);
  }

  ByteWindow& bytes_;
  std::uint64_t extent_;
  bool whole_;
  const LayoutHints& hints_;
  std::optional<Evidence> best_;
};

}  // namespace

TraceShape Framing::shape() const {
  const std::size_t header_bytes = (1 + extensions) * TraceHeader::size;
  return {header_bytes, samples, header_bytes + samples * facts_of(format).bytes};
}

std::optional<TraceShape> Framing::stated_shape(ByteWindow& bytes, std::uint64_t offset) const {
  const std::size_t needed = (extensions > 0 ? 2 : 1) * TraceHeader::size;
  const std::span<const std::byte> header = bytes.view(offset, needed);
  if (header.size() < needed) return std::nullopt;
  Framing own = *this;
  own.samples = segy::trace::samples.load(header.data(), order);
  if (const std::byte* first = header.data() + TraceHeader::size;
      extensions > 0 && segy::extension::is_standard(first)) {
    if (const auto wide = segy::extension::samples.load(first, order)) own.samples = wide;
    if (const auto count = segy::extension::count.load(first, order)) own.extensions = count;
  }
  return own.samples > max_samples || own.extensions > max_extensions ? TraceShape{} : own.shape();
}

std::optional<Evidence> find_framing(ByteWindow& bytes, std::uint64_t extent, bool whole,
                                     const LayoutHints& hints) {
  return FramingSearch(bytes, extent, whole, hints).run();
}

bool resembles(const StoredHeader& first, const std::byte* other) {
  const auto stated = [](const std::byte* header, segy::Field field) {
    return field.load(header, ByteOrder::big);
  };
  if (stated(first.data(), segy::trace::interval) != stated(other, segy::trace::interval)) {
    return false;
  }
  const std::uint64_t ours = stated(first.data(), segy::trace::samples);
  const std::uint64_t theirs = stated(other, segy::trace::samples);
  if (ours != 0 && ours == theirs) return true;
  // Counters and coordinates change from trace to trace, but most bytes do not.
  const std::size_t same = std::transform_reduce(first.begin(), first.end(), other, std::size_t{0},
                                                 std::plus(), std::equal_to());
  return (ours == 0) == (theirs == 0) && 2 * same > first.size();
}

std::uint64_t exponent_scatter(std::span<const std::uint32_t> words) {
  constexpr int wild = 64;
  std::uint64_t total = 0;
  int before = 127;
  for (const std::uint32_t word : words) {
    if (word << 1U == 0) continue;
    const int exponent = static_cast<int>(word >> 23U & 0xFFU);
    total += exponent == 0 || exponent == 0xFF ? wild : std::abs(exponent - before);
    before = exponent;
  }
  return total;
}

std::vector<std::uint32_t> sample_words(ByteWindow& bytes, const Evidence& evidence) {
  constexpr std::size_t most_of_a_trace = 1024;
  const Framing& framing = evidence.framing;
  std::vector<std::uint32_t> words;
  if (facts_of(framing.format).bytes != 4) return words;
  const std::uint64_t known = framing.varying ? evidence.landmarks.size() : evidence.trace_count;
  for (const std::uint64_t i : spread_indices(known)) {
    const std::uint64_t offset =
        framing.varying ? evidence.landmarks[i] : framing.begin + i * framing.shape().bytes;
    const TraceShape shape = framing.varying
                                 ? framing.stated_shape(bytes, offset).value_or(TraceShape{})
                                 : framing.shape();
    // From the middle, as traces often start muted.
    const std::size_t count = std::min(shape.samples, most_of_a_trace);
    const auto stored =
        bytes.view(offset + shape.header_bytes + (shape.samples - count) / 2 * 4, count * 4);
    for (std::size_t at = 0; at + 4 <= stored.size(); at += 4) {
      words.push_back(static_cast<std::uint32_t>(load_unsigned(&stored[at], 4, framing.order)));
    }
  }
  return words;
}

}  // namespace gatherflow
