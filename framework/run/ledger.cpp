#include "run/ledger.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

namespace gatherflow {

using nlohmann::json;

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Range, begin, end)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Segment, parts, begins, ends)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(GatherSizes, data, auxiliary)
// Release 0.1 stored no `largest`.
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Tally, gathers, traces, seconds, counts, largest)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Ledger, fingerprint, processes, segments, positions, sizes,
                                   checksums, notice, tallies, warnings, seconds, peak_memory)

std::string encode(const Ledger& ledger) {
  json document = ledger;
  document["format"] = ledger_format;
  if (ledger.open) document["open"] = *ledger.open;
  return document.dump(1, ' ', false, json::error_handler_t::replace) + "\n";
}

Ledger decode_ledger(const std::string& text, const std::string& name) {
  try {
    const json document = json::parse(text);
    if (const int format = document.at("format"); format != ledger_format) {
      throw DataError(
          fmt::format("{} has format {}, but this gatherflow reads {}; use the "
                      "gatherflow that wrote it",
                      name, format, ledger_format));
    }
    auto ledger = document.get<Ledger>();
    if (document.contains("open")) ledger.open = document["open"].get<Segment>();
    return ledger;
  } catch (const json::exception& error) {
    throw DataError(fmt::format("{} is damaged ({}); run that part afresh", name, error.what()));
  }
}

}  // namespace gatherflow
