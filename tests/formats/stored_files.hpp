// SEG-Y and SU files built byte by byte, without the code under test.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <string>
#include <vector>

#include "formats/sample_format.hpp"
#include "gatherflow/gather.hpp"

namespace gatherflow::test {

using Traces = std::vector<std::vector<float>>;

/// Stores a number at a byte counted from 1, as the standard counts.
inline void put(std::string& bytes, std::size_t byte, std::size_t size, std::uint64_t value,
                ByteOrder order = ByteOrder::big) {
  for (std::size_t i = 0; i < size; ++i) {
    bytes[byte - 1 + (order == ByteOrder::big ? size - 1 - i : i)] =
        static_cast<char>(value >> (8 * i));
  }
}

inline std::string with(std::string bytes, std::size_t byte, std::size_t size, std::uint64_t value,
                        ByteOrder order = ByteOrder::big) {
  put(bytes, byte, size, value, order);
  return bytes;
}

/// Revision 1, IEEE floats.
inline std::string file_header(std::size_t samples, unsigned microseconds = 4000,
                               ByteOrder order = ByteOrder::big) {
  std::string bytes = "C 1 CLIENT";
  bytes.resize(3200, ' ');
  bytes.resize(3600, '\0');
  put(bytes, 3217, 2, microseconds, order);
  put(bytes, 3221, 2, samples, order);
  put(bytes, 3225, 2, 5, order);
  put(bytes, 3501, 1, 1);
  return bytes;
}

struct TraceStyle {
  ByteOrder order = ByteOrder::big;
  int stated_samples = -1;  ///< the true count if negative
  unsigned microseconds = 4000;
  std::vector<int> cdps = {};
  std::string extension = {};
};

/// `tracl` counts from 1.
inline std::string stored_traces(const Traces& traces, const TraceStyle& style = {}) {
  std::string bytes;
  for (std::size_t i = 0; i < traces.size(); ++i) {
    std::string header(240, '\0');
    put(header, 1, 4, i + 1, style.order);
    put(header, 21, 4, style.cdps.empty() ? 1 : style.cdps[i], style.order);
    put(header, 29, 2, 1, style.order);
    put(header, 115, 2, style.stated_samples < 0 ? traces[i].size() : style.stated_samples,
        style.order);
    put(header, 117, 2, style.microseconds, style.order);
    bytes += header + style.extension;
    for (const float sample : traces[i]) {
      bytes.append(4, '\0');
      put(bytes, bytes.size() - 3, 4, std::bit_cast<std::uint32_t>(sample), style.order);
    }
  }
  return bytes;
}

/// No two samples are equal.
inline Traces ramps(const std::vector<std::size_t>& lengths) {
  Traces traces;
  float value = -3.3F;
  for (const std::size_t length : lengths) {
    std::ranges::generate(traces.emplace_back(length), [&] { return value += 0.37F; });
  }
  return traces;
}

inline Traces ramps(std::size_t count, std::size_t length) {
  return ramps(std::vector(count, length));
}

inline Traces padded(Traces traces, std::size_t length) {
  for (std::vector<float>& trace : traces) trace.resize(length);
  return traces;
}

inline Traces traces_of(const Gather& gather) {
  Traces traces;
  for (std::size_t i = 0; i < gather.trace_count(); ++i) {
    traces.emplace_back(gather.trace(i).begin(), gather.trace(i).end());
  }
  return traces;
}

}  // namespace gatherflow::test
