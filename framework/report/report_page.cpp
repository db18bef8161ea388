#include "report/report_page.hpp"

#include <fmt/format.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>

#include "core/text.hpp"
#include "gatherflow/parallel.hpp"
#include "gatherflow/run.hpp"
#include "report/graph_svg.hpp"
#include "report/node_section.hpp"
#include "report/notices.hpp"

namespace gatherflow {
namespace {

using report::Html;
using report::readable;

std::string rate_text(std::uint64_t traces, double seconds) {
  return seconds > 0 && traces > 0 ? readable(static_cast<double>(traces) / seconds) : "–";
}

Html run_facts(const Summary& summary) {
  std::uint64_t gathers = 0;
  std::uint64_t traces = 0;
  for (const NodeSummary& node : summary.nodes) {
    if (!node.inputs.empty()) continue;
    gathers += node.gathers;
    traces += node.traces;
  }
  std::vector<std::pair<std::string, std::string>> facts{
      {"time", format_duration(summary.seconds)},
      {"gathers read", readable(gathers)},
      {"traces read", readable(traces)},
      {"traces a second", rate_text(traces, summary.seconds)},
      {"peak memory", format_bytes(summary.peak_memory)},
      {"memory budget", format_bytes(summary.memory_budget)},
      {"threads", readable(summary.threads)}};
  if (summary.ranks.size() > 1) facts.emplace_back("processes", readable(summary.ranks.size()));
  return report::facts(facts);
}

Html time_table(const std::vector<NodeSummary>& nodes) {
  double total = 0;
  for (const NodeSummary& node : nodes) total += node.seconds;
  std::vector<report::Row> rows;
  for (const NodeSummary& node : nodes) {
    const double percent = total > 0 ? 100 * node.seconds / total : 0;
    rows.push_back(
        {Html::of("<a href='#node-{}'>{}</a>", rows.size(), node.name), node.type,
         readable(node.gathers), readable(node.traces), rate_text(node.traces, node.seconds),
         fmt::format("{:.3f}", node.seconds),
         Html::of("{0:.0f}%<span class='bar'><span style='width:{0:.1f}%'></span></span>",
                  percent)});
  }
  return report::table({{"node"},
                        {"type"},
                        {"gathers", true},
                        {"traces", true},
                        {"traces/s", true},
                        {"thread seconds", true},
                        {"share", true}},
                       rows);
}

Html file_table(const char* heading, const std::vector<FileSummary>& files) {
  std::vector<report::Row> rows;
  for (const FileSummary& file : files) {
    rows.push_back({file.path, file.node, format_bytes(file.bytes)});
  }
  return report::table({{heading}, {"node"}, {"size", true}}, rows);
}

Html rank_table(const std::vector<RankSummary>& ranks) {
  if (ranks.size() < 2) return {};
  std::vector<report::Row> rows;
  for (const RankSummary& rank : ranks) {
    rows.push_back({readable(rows.size()), readable(rank.gathers), format_duration(rank.seconds)});
  }
  return report::table({{"process"}, {"gathers", true}, {"time", true}}, rows);
}

Html pass_table(const std::vector<PassAccount>& passes) {
  if (passes.size() < 2) return {};
  std::vector<report::Row> rows;
  for (const PassAccount& pass : passes) {
    rows.push_back({readable(rows.size() + 1), join(pass.nodes, ", "), readable(pass.gathers),
                    pass.is_done ? format_duration(pass.seconds) : "not done",
                    format_bytes(pass.scratch)});
  }
  return report::table({{"pass"}, {"nodes"}, {"gathers", true}, {"time", true}, {"scratch", true}},
                       rows);
}

Html overview(const Account& summary) {
  return Html::of(
      "{}<h2>Flow</h2>\n{}<div class='beside'><div "
      "class='scroll'>{}</div><div>{}{}{}{}{}</div></div>\n",
      run_facts(summary), report::settings_list(summary.params), report::graph_svg(summary.nodes),
      time_table(summary.nodes), pass_table(summary.passes), file_table("input", summary.inputs),
      file_table("output", summary.outputs), rank_table(summary.ranks));
}

}  // namespace

std::string report_page(const Account& summary) {
  const std::string name = !summary.name.empty()   ? summary.name
                           : !summary.file.empty() ? summary.file
                                                   : "Flow";
  Html body = report::error_notice("The run failed", summary.error);
  body += Html::of("<h1>{}</h1>\n<p class='soft'>{}{}gatherflow {}</p>\n", name, summary.file,
                   summary.file.empty() ? "" : " · ", version());
  body += report::warnings_notice(summary.warnings);
  if (!summary.nodes.empty()) body += overview(summary);

  std::vector<Html> sections(summary.nodes.size());
  const auto draw = [&](std::size_t i) { sections[i] = report::node_section(summary.nodes, i); };
  // The run is over, but its limit on threads still holds.
  const int threads = std::clamp<int>(summary.threads, 1, tbb::this_task_arena::max_concurrency());
  tbb::task_arena(threads).execute([&] { parallel_for(sections.size(), draw); });
  for (const Html& section : sections) body += section;
  return report::page(summary.error.empty() ? name : "Failed: " + name, body);
}

}  // namespace gatherflow
