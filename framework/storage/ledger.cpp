#include "storage/ledger.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "machine/resources.hpp"

namespace gatherflow {

using nlohmann::json;

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(RelativeRange, begin, end)

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(GatherSizes, data, auxiliary)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Seal, size, checksum)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(RankSummary, gathers, seconds)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(ClosedPass, ranks, scratch)
// Release 0.1 stored no `largest` and no `recalled`.
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Tally, gathers, traces, seconds, counts, largest,
                                                recalled)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(History, passes, sizes, tallies, seconds, pieces)

// The files have names of their own for some members.
void to_json(json& document, const StoredRange& stored) {
  document = {{"parts", stored.range}, {"begins", stored.tape_begins}, {"ends", stored.tape_ends}};
}

void from_json(const json& document, StoredRange& stored) {
  stored = {document.at("parts"), document.at("begins"), document.at("ends")};
}

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Ledger, fingerprint, processes, positions, sizes, checksums,
                                   tallies, warnings, seconds, peak_memory)

bool has_lost_its_cache(const Ledger& ledger) {
  return !ledger.cached_in.empty() && ledger.cached_in != boot_id();
}

std::string encode(const Ledger& ledger) {
  json document = ledger;
  document["format"] = ledger_format;
  document["pass"] = ledger.pass;
  document["history"] = ledger.history;
  document["paths"] = ledger.paths;
  document["cached_in"] = ledger.cached_in;
  document["segments"] = ledger.finished;
  document["notice"] = ledger.detail;
  if (ledger.open) document["open"] = *ledger.open;
  return document.dump(1, ' ', false, json::error_handler_t::replace) + "\n";
}

Ledger decode_ledger(const std::string& text, const std::string& name) {
  try {
    const json document = json::parse(text);
    const int format = document.at("format");
    if (format < 1 || format > ledger_format) {
      throw DataError(fmt::format(
          "{} has format {}, but this gatherflow reads 1 to {}; use the gatherflow that wrote it",
          name, format, ledger_format));
    }
    auto ledger = document.get<Ledger>();
    ledger.format = format;
    if (format > 1) {
      document.at("pass").get_to(ledger.pass);
      document.at("history").get_to(ledger.history);
      document.at("paths").get_to(ledger.paths);
      document.at("cached_in").get_to(ledger.cached_in);
    }
    document.at("segments").get_to(ledger.finished);
    document.at("notice").get_to(ledger.detail);
    if (document.contains("open")) ledger.open = document["open"].get<StoredRange>();
    return ledger;
  } catch (const json::exception& error) {
    throw DataError(fmt::format("{} is damaged ({}); run that part afresh", name, error.what()));
  }
}

}  // namespace gatherflow
