#include "report/statistics.hpp"

#include "core/json.hpp"
#include "gatherflow/run.hpp"

namespace gatherflow {
namespace {

constexpr int statistics_format = 1;

Json node_json(const NodeSummary& node) {
  Json figures = Json::object();
  for (const auto& [name, series] : node.figures) {
    figures[name] = {{"keys", series.keys}, {"values", series.values}};
  }
  return {
      {"name", node.name},       {"type", node.type},     {"parameters", json_of(node.parameters)},
      {"gathers", node.gathers}, {"traces", node.traces}, {"seconds", node.seconds},
      {"counts", node.counts},   {"totals", node.totals}, {"figures", figures}};
}

Json file_json(const FileSummary& file) {
  return {{"node", file.node}, {"path", file.path}, {"bytes", file.bytes}};
}

Json rank_json(const RankSummary& rank) {
  return {{"gathers", rank.gathers}, {"seconds", rank.seconds}};
}

Json pass_json(const PassAccount& pass) {
  return {{"nodes", pass.nodes},
          {"done", pass.is_done},
          {"gathers", pass.gathers},
          {"seconds", pass.seconds},
          {"scratch", pass.scratch}};
}

template <class T>
Json array_of(const std::vector<T>& items, Json (*convert)(const T&)) {
  Json array = Json::array();
  for (const T& item : items) array.push_back(convert(item));
  return array;
}

}  // namespace

std::string statistics_json(const Account& summary) {
  return text_of({{"format", statistics_format},
                  {"version", version()},
                  {"name", summary.name},
                  {"file", summary.file},
                  {"params", json_of(summary.params)},
                  {"error", summary.error.empty() ? Json() : Json(summary.error)},
                  {"warnings", summary.warnings},
                  {"seconds", summary.seconds},
                  {"threads", summary.threads},
                  {"memory_budget", summary.memory_budget},
                  {"peak_memory", summary.peak_memory},
                  {"ranks", array_of(summary.ranks, rank_json)},
                  {"passes", array_of(summary.passes, pass_json)},
                  {"inputs", array_of(summary.inputs, file_json)},
                  {"outputs", array_of(summary.outputs, file_json)},
                  {"nodes", array_of(summary.nodes, node_json)}});
}

}  // namespace gatherflow
