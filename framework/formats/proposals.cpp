#include "formats/proposals.hpp"

#include <algorithm>
#include <array>

#include "formats/segy.hpp"
#include "formats/text_header.hpp"

namespace gatherflow {
namespace {

template <class T>
void add_once(std::vector<T>& values, T value) {
  if (std::ranges::find(values, value) == values.end()) values.push_back(value);
}

// A SEG-Y file's binary header in one byte order. Any field of it may be junk.
class SegyClaims {
 public:
  SegyClaims(ByteWindow& bytes, std::uint64_t extent, ByteOrder order)
      : bytes_(bytes), extent_(extent), order_(order) {
    std::ranges::copy(bytes.view(segy::text_bytes, header_.size()), header_.begin());
  }

  std::uint64_t operator[](segy::Field field) const { return field.load(header_.data(), order_); }

  std::vector<std::uint64_t> first_traces() const {
    std::uint64_t stated = (*this)[segy::binary::extended_texts];
    if (stated == 0xFFFF) stated = texts_to_end_stanza();
    std::uint64_t seen = 0;
    while (seen < max_extended_texts && starts_as_text(block(after_texts(seen)))) ++seen;

    std::vector<std::uint64_t> offsets;
    const auto offer = [&](std::uint64_t offset) {
      if (offset < after_texts(0) || offset > after_texts(max_extended_texts)) return;
      if (offset + TraceHeader::size <= extent_) add_once(offsets, offset);
    };
    // Skipping blocks that are neither text nor blank could drop whole traces, so it comes last.
    const bool blank = encoding_of_header(block(after_texts(seen))) == TextEncoding::blank;
    if (stated > seen && blank) offer(after_texts(stated));
    offer(after_texts(seen));
    offer(after_texts(0));
    offer(after_texts(stated));
    offer((*this)[segy::binary::first_trace]);
    return offsets;
  }

  std::vector<std::size_t> extension_counts() const {
    std::vector<std::size_t> counts;
    for (const segy::Field field : {segy::binary::extensions, segy::binary::wide_extensions}) {
      if ((*this)[field] <= max_extensions) add_once<std::size_t>(counts, (*this)[field]);
    }
    add_once<std::size_t>(counts, 0);
    return counts;
  }

  std::vector<std::uint64_t> trailer_sizes() const {
    std::vector<std::uint64_t> sizes{0};
    const std::uint64_t stated = (*this)[segy::binary::trailers];
    if (stated == 0) return sizes;
    const std::uint64_t most = std::min<std::uint64_t>(
        max_extended_texts, (extent_ - segy::file_header_bytes) / segy::text_bytes);
    std::uint64_t seen = 0;
    while (seen < most && starts_as_text(block(extent_ - (seen + 1) * segy::text_bytes))) ++seen;
    add_once(sizes, seen * segy::text_bytes);
    if (stated <= most) add_once(sizes, stated * segy::text_bytes);
    return sizes;
  }

 private:
  static std::uint64_t after_texts(std::uint64_t count) {
    return segy::file_header_bytes + count * segy::text_bytes;
  }

  std::string_view block(std::uint64_t offset) const {
    if (offset + segy::text_bytes > extent_) return {};
    return segy::as_text(bytes_.view(offset, segy::text_bytes));
  }

  std::uint64_t texts_to_end_stanza() const {
    for (std::uint64_t i = 0; i < max_extended_texts && after_texts(i) < extent_; ++i) {
      if (is_end_stanza(block(after_texts(i)))) return i + 1;
    }
    return 0;
  }

  ByteWindow& bytes_;
  std::uint64_t extent_;
  ByteOrder order_;
  std::array<std::byte, segy::binary_bytes> header_{};
};

void propose_segy(std::vector<Proposal>& proposals, const SegyClaims& claims, Framing framing,
                  bool whole) {
  const std::vector<std::size_t> samples{claims[segy::binary::samples],
                                         claims[segy::binary::wide_samples]};
  const auto trailers = whole ? claims.trailer_sizes() : std::vector<std::uint64_t>{0};
  for (const std::uint64_t begin : claims.first_traces()) {
    for (const std::size_t extensions : claims.extension_counts()) {
      for (const std::uint64_t trailer : trailers) {
        framing.begin = begin;
        framing.extensions = extensions;
        framing.trailer = trailer;
        proposals.push_back({framing, samples});
      }
    }
  }
}

// Text has no zero bytes, and a trace header has many.
bool could_be_su(ByteWindow& bytes) {
  constexpr std::ptrdiff_t fewest_zeros = 8;
  return std::ranges::count(bytes.view(0, TraceHeader::size), std::byte{0}) >= fewest_zeros;
}

}  // namespace

std::vector<Proposal> propose_framings(ByteWindow& bytes, std::uint64_t extent, bool whole,
                                       const LayoutHints& hints) {
  const std::vector<ByteOrder> orders =
      hints.order ? std::vector{*hints.order} : std::vector{ByteOrder::little, ByteOrder::big};
  std::vector<Proposal> proposals;
  if (hints.kind == FileKind::su || (!hints.kind && could_be_su(bytes))) {
    for (const ByteOrder order : orders) {
      proposals.push_back({{FileKind::su, order, hints.format.value_or(SampleFormat::ieee)}});
    }
  }
  if (hints.kind == FileKind::su || extent < segy::file_header_bytes) return proposals;
  const auto stated_format = [&](ByteOrder order) {
    return sample_format_with_code(SegyClaims(bytes, extent, order)[segy::binary::format]);
  };
  // No format code is valid in both byte orders.
  const bool any_stated = std::ranges::any_of(
      orders, [&](ByteOrder order) { return stated_format(order).has_value(); });
  for (const ByteOrder order : orders) {
    const std::optional<SampleFormat> stated = stated_format(order);
    if (!stated && (any_stated || !hints.format)) continue;
    const Framing framing{FileKind::segy, order, hints.format ? *hints.format : *stated};
    propose_segy(proposals, SegyClaims(bytes, extent, order), framing, whole);
  }
  return proposals;
}

}  // namespace gatherflow
