#include "formats/layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <bitset>
#include <cmath>

#include "core/text.hpp"
#include "formats/framing.hpp"
#include "formats/other_formats.hpp"
#include "formats/recording.hpp"
#include "formats/segy.hpp"
#include "gatherflow/error.hpp"

namespace gatherflow {
namespace {

namespace binary = segy::binary;

// Enough for the second header after the longest SU trace, and for a few traces of SEG-Y.
constexpr std::size_t pipe_preview = 1 << 20;
constexpr double assumed_microseconds = 4000;

std::string why_unreadable(ByteWindow& bytes, std::uint64_t extent, const LayoutHints& hints) {
  const std::string_view start = segy::as_text(bytes.view(0, segy::file_header_bytes));
  if (auto other = other_seismic_format(start)) return *other;
  if (hints.kind == FileKind::su) return "is not SU: its trace headers do not lead to one another";
  if (extent < segy::file_header_bytes) {
    return fmt::format("is neither SEG-Y nor SU: it has only {}", counted(extent, "byte"));
  }
  const std::byte* header = reinterpret_cast<const std::byte*>(start.data()) + segy::text_bytes;
  if (binary::order_mark.load(header, ByteOrder::big) == binary::swapped_pairs_mark_value) {
    return "is SEG-Y with its bytes swapped in pairs, which is not supported";
  }
  for (const ByteOrder order : {ByteOrder::big, ByteOrder::little}) {
    const auto stated = sample_format_with_code(binary::format.load(header, order));
    if (!stated) continue;
    if (extent < segy::file_header_bytes + TraceHeader::size) {
      return "has SEG-Y file headers, but no traces";
    }
    return fmt::format(
        "looks like {} SEG-Y, but traces of {} samples in {} agree neither with its size nor with "
        "its trace headers; in read, set samples or sample_format to what the file really holds",
        name_of(order), hints.samples.value_or(binary::samples.load(header, order)),
        facts_of(hints.format.value_or(*stated)).description);
  }
  if (start.find('\0') == std::string_view::npos) return "is text, not SEG-Y or SU";
  return fmt::format(
      "is neither SEG-Y nor SU: {} is no code of a sample format, and its first bytes are no trace "
      "header; if it is SEG-Y, set sample_format in read",
      binary::format.load(header, ByteOrder::big));
}

// Turns the winning framing into a layout, and puts what was decided into words.
class LayoutJudge {
 public:
  LayoutJudge(ByteWindow& bytes, const Evidence& evidence, const LayoutHints& hints)
      : bytes_(bytes), evidence_(evidence), hints_(hints) {}

  Layout judge(bool whole) {
    static_cast<Framing&>(layout_) = evidence_.framing;
    layout_.first_header = evidence_.first_header;
    layout_.landmarks = evidence_.landmarks;
    layout_.regular_headers =
        !hints_.samples && !hints_.varying && (evidence_.second_alike || evidence_.alike > 0);
    if (whole) {
      layout_.trace_count = evidence_.trace_count;
      layout_.leftover = evidence_.leftover;
    }
    if (is_segy()) take_file_headers();
    explain_framing();
    if (is_segy() && !hints_.samples && !layout_.varying) report_sample_counts();
    layout_.dt = hints_.dt ? *hints_.dt : interval() / 1e6;
    layout_.sample_order = hints_.sample_order ? *hints_.sample_order : order_of_samples();
    if (!hints_.format && is_segy() && layout_.sample_order == layout_.order) doubt_float_format();
    if (!hints_.format && layout_.format == SampleFormat::fixed_gain) {
      warn(
          "the revisions of SEG-Y disagree on fixed point with gain; each sample is divided by 2 "
          "to the power of its gain, as in revision 2, so check the amplitudes");
    }
    // The rest of a pipe is unseen, so each trace that can is left to speak for itself.
    if (!whole && !is_segy() && !hints_.samples) layout_.varying = true;
    return std::move(layout_);
  }

 private:
  bool is_segy() const { return layout_.kind == FileKind::segy; }

  std::uint64_t in_file(segy::Field field) const {
    const auto header = std::as_bytes(std::span(layout_.file_headers.binary));
    return is_segy() ? field.load(header.data(), ByteOrder::big) : 0;
  }
  std::uint64_t in_trace(segy::Field field) const {
    return field.load(layout_.first_header.data(), layout_.order);
  }
  bool has_order_mark() const { return in_file(binary::order_mark) == binary::order_mark_value; }

  template <class... Values>
  void explain(fmt::format_string<Values...> text, Values&&... values) {
    layout_.reasons.push_back(fmt::format(text, std::forward<Values>(values)...));
  }
  template <class... Values>
  void warn(fmt::format_string<Values...> text, Values&&... values) {
    layout_.warnings.push_back(fmt::format(text, std::forward<Values>(values)...));
  }

  std::vector<std::uint8_t> copy_of(std::uint64_t offset, std::size_t count) {
    const std::string_view stored = segy::as_text(bytes_.view(offset, count));
    return {stored.begin(), stored.end()};
  }

  void take_file_headers() {
    FileHeaders& headers = layout_.file_headers;
    const std::uint64_t texts = (layout_.begin - segy::file_header_bytes) / segy::text_bytes;
    headers.text = copy_of(0, segy::text_bytes);
    headers.binary = copy_of(segy::text_bytes, segy::binary_bytes);
    headers.extended = copy_of(segy::file_header_bytes, texts * segy::text_bytes);
    if (layout_.order == ByteOrder::little) {
      binary::swap(std::as_writable_bytes(std::span(headers.binary)).first<segy::binary_bytes>());
    }
    // Some writers store the revision as one number of 16 bits, in either byte order.
    const std::uint64_t major = in_file(binary::major_revision);
    const std::uint64_t minor = in_file(binary::minor_revision);
    layout_.revision = major > 2 || minor > 2 ? "unknown"
                       : major == 0           ? fmt::format("{}.0", minor)
                                              : fmt::format("{}.{}", major, minor);
    const std::uint64_t unit = in_file(binary::distance_unit);
    layout_.distance_unit = unit == 1 ? "m" : unit == 2 ? "ft" : "";

    const std::uint64_t stated = in_file(binary::extended_texts);
    if (stated != texts && stated != 0xFFFF && (major == 1 || major == 2 || texts > 0)) {
      warn("the file header counts {}, but there {} {}", counted(stated, "extended text header"),
           texts == 1 ? "is" : "are", texts);
    }
    const std::uint64_t promised = in_file(binary::trace_count);
    if (has_order_mark() && promised != 0 && layout_.trace_count.value_or(promised) != promised) {
      warn("the file header counts {}, but the file has {}", counted(promised, "trace"),
           evidence_.trace_count);
    }
  }

  void explain_framing() {
    if (!is_segy()) {
      explain("it starts with a trace header, whose sample count holds when read {}",
              name_of(layout_.order));
    } else if (hints_.format) {
      explain("the sample format was given");
    } else {
      explain("the sample format code is {} when read {}", in_file(binary::format),
              name_of(layout_.order));
    }
    if (evidence_.fits) {
      explain("{} of {}{} fill the file exactly", counted(evidence_.trace_count, "trace"),
              layout_.varying ? "up to " : "", counted(layout_.samples, "sample"));
    }
    if (evidence_.probed > 0) {
      explain("{} of {} further trace headers that were examined resemble the first",
              evidence_.alike, evidence_.probed);
    }
    if (evidence_.probed > 0 && evidence_.alike == 0 && !hints_.samples) {
      warn(
          "the trace headers do not resemble one another, so only the file's size confirms {} a "
          "trace; set samples if that is wrong or to silence this",
          counted(layout_.samples, "sample"));
    }
    if (layout_.varying && !hints_.varying) {
      warn("the traces vary in length, and are padded with zeros to {} samples", layout_.samples);
    }
    if (layout_.trailer > 0) warn("the text that follows the last trace is not kept");
    if (layout_.extensions > 0) {
      warn(
          "record and ensemble numbers, positions and sampling are taken from the trace header "
          "extensions, but the extensions themselves are lost on writing");
    }
  }

  void report_sample_counts() {
    const auto report = [&](const char* header, std::uint64_t stated) {
      if (stated == 0) return explain("{} no sample count", header);
      warn("{} {} samples a trace, but the file is laid out for {}, which is used", header, stated,
           layout_.samples);
    };
    if (!evidence_.in_file_header) report("the file header gives", in_file(binary::samples));
    if (!evidence_.in_first_header) {
      report("the trace headers give", in_trace(segy::trace::samples));
    }
  }

  // Revision 2's interval. Junk can look like one: EBCDIC spaces are the double 32.5.
  std::optional<double> wide_interval() {
    const auto is_sane = [](double value) { return value >= 1e-9 && value <= 1e9; };
    if (layout_.extensions > 0) {
      const auto block = bytes_.view(layout_.begin + TraceHeader::size, TraceHeader::size);
      const auto own =
          std::bit_cast<double>(segy::extension::interval.load(block.data(), layout_.order));
      if (segy::extension::is_standard(block.data()) && is_sane(own)) return own;
    }
    const auto wide = std::bit_cast<double>(in_file(binary::wide_interval));
    const auto narrow = static_cast<double>(in_file(binary::interval));
    const bool believed = has_order_mark() || std::abs(wide - narrow) < 1 ||
                          (narrow == 0 && in_trace(segy::trace::interval) == 0);
    if (layout_.revision.starts_with('2') && is_sane(wide) && believed) return wide;
    return std::nullopt;
  }

  // In microseconds.
  double interval() {
    if (const std::optional<double> wide = wide_interval()) {
      explain("the interval is that of revision 2's extended field");
      return *wide;
    }
    const std::uint64_t file = in_file(binary::interval);
    const std::uint64_t trace = in_trace(segy::trace::interval);
    if (file == 0 && trace == 0) {
      warn("no header gives the sample interval, so 4 ms is assumed; set dt in read");
      return assumed_microseconds;
    }
    if (file == 0 || trace == 0 || file == trace) {
      explain("the interval is that of the {}", file == trace ? "file header and the trace headers"
                                                : file == 0   ? "trace headers"
                                                              : "file header");
      return static_cast<double>(std::max(file, trace));
    }
    return static_cast<double>(settle_intervals(file, trace));
  }

  std::uint64_t settle_intervals(std::uint64_t file, std::uint64_t trace) {
    const std::string conflict =
        fmt::format("the file header gives an interval of {:g} ms and the trace headers {:g} ms",
                    static_cast<double>(file) / 1000, static_cast<double>(trace) / 1000);
    const auto choose = [&](std::uint64_t chosen, const char* because) {
      warn("{}; {:g} ms is used, as the other {}; set dt in read if that is wrong", conflict,
           static_cast<double>(chosen) / 1000, because);
      return chosen;
    };
    const auto is_junk = [](std::uint64_t value) { return value > 32767 && value % 500 != 0; };
    if (is_junk(file) != is_junk(trace)) return choose(is_junk(file) ? trace : file, "is junk");
    const bool file_stale =
        !evidence_.in_file_header && !layout_.varying && in_file(binary::samples) != 0;
    const bool trace_stale = !evidence_.in_first_header && in_trace(segy::trace::samples) != 0;
    if (file_stale != trace_stale) {
      return choose(file_stale ? trace : file, "goes with a stale sample count");
    }
    if (trace == in_file(binary::original_interval))
      return choose(file, "is that of the recording");
    layout_.ambiguity =
        fmt::format("{}; in read, set dt = {:g} or dt = {:g}", conflict,
                    static_cast<double>(file) / 1e6, static_cast<double>(trace) / 1e6);
    return file;
  }

  // Some programs swap the bytes of the headers and not of the samples, or the reverse.
  ByteOrder order_of_samples() {
    if (layout_.format != SampleFormat::ieee && layout_.format != SampleFormat::ibm)
      return layout_.order;
    std::vector<std::uint32_t> words = sample_words(bytes_, evidence_);
    const std::uint64_t scatter = exponent_scatter(words);
    for (std::uint32_t& word : words) word = __builtin_bswap32(word);
    // Exponents of real samples differ by 2 or 3 from one to the next, and random ones by 85.
    const std::size_t numbers =
        std::ranges::count_if(words, [](std::uint32_t word) { return word != 0; });
    if (numbers < 16 || scatter < 30 * numbers || 4 * exponent_scatter(words) > scatter)
      return layout_.order;
    const ByteOrder other = layout_.order == ByteOrder::big ? ByteOrder::little : ByteOrder::big;
    warn(
        "the headers are {} but the samples are {}, and are read so; set sample_order in read "
        "if that is wrong or to silence this",
        name_of(layout_.order), name_of(other));
    return other;
  }

  // An IBM fraction does not start with a zero digit, but about one IEEE float in twelve has zeros
  // in those four bits.
  void doubt_float_format() {
    std::vector<std::uint32_t> words = sample_words(bytes_, evidence_);
    std::ranges::sort(words);
    words.erase(std::unique(words.begin(), words.end()), words.end());
    std::size_t numbers = 0;
    std::size_t unnormalized = 0;
    std::bitset<256> signs_and_exponents;
    for (const std::uint32_t word : words) {
      if ((word & 0xFFFFFFU) == 0) continue;
      ++numbers;
      unnormalized += (word & 0xF00000U) == 0 ? 1 : 0;
      signs_and_exponents.set(word >> 24U);
    }
    if (layout_.format == SampleFormat::ibm && unnormalized > 1 && 50 * unnormalized > numbers) {
      warn(
          "the samples are called IBM floats but look like IEEE; if they are, set sample_format = "
          "\"ieee\" in read");
    }
    if (layout_.format == SampleFormat::ieee && unnormalized == 0 && numbers >= 400 &&
        signs_and_exponents.count() >= 4) {
      warn(
          "the samples are called IEEE floats but look like IBM; if they are, set sample_format = "
          "\"ibm\" in read");
    }
  }

  ByteWindow& bytes_;
  const Evidence& evidence_;
  const LayoutHints& hints_;
  Layout layout_;
};

}  // namespace

Layout decide_layout(ByteWindow& bytes, const LayoutHints& hints) {
  if (bytes.is_pipe()) {
    bytes.hold(0);
    bytes.view(0, pipe_preview);
  }
  const bool whole = bytes.size().has_value();
  const std::uint64_t extent = bytes.size().value_or(pipe_preview);
  if (extent == 0) throw DataError(bytes.name() + " is empty");
  const auto as_segy_or_su = [&] {
    const std::optional<Evidence> evidence = find_framing(bytes, extent, whole, hints);
    if (!evidence) throw DataError(bytes.name() + " " + why_unreadable(bytes, extent, hints));
    return LayoutJudge(bytes, *evidence, hints).judge(whole);
  };
  try {
    if (std::optional<Layout> layout = hints.kind ? std::nullopt : recorded_layout(bytes, hints))
      return std::move(*layout);
  } catch (const DataError&) {
    // SU starts with any number, which may be a recorder's mark.
    try {
      if (Layout layout = as_segy_or_su(); layout.leftover == 0 || layout.regular_headers)
        return layout;
    } catch (const DataError&) { /* the first fault is the one to tell */
    }
    throw;
  }
  return as_segy_or_su();
}

}  // namespace gatherflow
