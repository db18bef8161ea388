#include <fmt/format.h>

#include "cli/closing_table.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/signals.hpp"
#include "cluster/team_run.hpp"
#include "core/file.hpp"
#include "core/text.hpp"
#include "report/report_page.hpp"
#include "report/statistics.hpp"

namespace gatherflow::cli {
namespace {

Flow load_flow(const Request& request) {
  return Flow::load(request.flow, request.parsed_settings());
}

void write_statistics_and_report(const Request& request, const Account& summary) {
  // Nothing watches the stop switch any more, and a pipe may never get a reader.
  if (is_stream(request.stats) || is_stream(request.report)) release_signals();
  if (!request.stats.empty()) save_file(request.stats, statistics_json(summary));
  if (!request.report.empty()) save_file(request.report, report_page(summary));
}

RunOptions options_for(const Request& request) {
  RunOptions options = request.options;
  options.stop = &catch_signals();
  options.figures = !request.stats.empty();
  options.snapshots = !request.report.empty();
  for (const std::string& file : {request.stats, request.report}) {
    if (!file.empty()) options.reserved_files.push_back(file);
  }
  return options;
}

Account run_as_requested(const Request& request, const Flow& flow, const RunOptions& options,
                         Team* team) {
  if (request.command == merge_command) return merge_with_passes(flow, request.shards, options);
  return team == nullptr ? run_with_passes(flow, options) : run_as_team(flow, options, *team);
}

// Shows a run's progress and its end, and writes its statistics and report even if it fails.
Account run_and_report(const Request& request, const Flow& flow, Team* team = nullptr) {
  Console console(request.quiet);
  RunOptions options = options_for(request);
  console.attach(options);
  Account summary;
  options.on_failure = [&](const Summary& failed) { summary = account_of_failure(failed); };
  try {
    summary = run_as_requested(request, flow, options, team);
  } catch (const FlowError&) {
    throw;  // before any work, and the files that were named may be inputs
  } catch (const std::exception& error) {
    console.clear_bar();
    summary.error.empty() ? show_error(error) : show_error(Error(summary.error));
    write_statistics_and_report(request, summary);
    throw Exit{exit_status(error)};
  }
  console.clear_bar();
  if (!request.quiet) print_message(closing_table(summary));
  write_statistics_and_report(request, summary);
  return summary;
}

// " of pass 2 of 3", unless there is only one.
std::string of_pass(const Account& account, std::size_t pass) {
  return account.passes.size() > 1
             ? fmt::format(" of pass {} of {}", pass + 1, account.passes.size())
             : "";
}

void list_passes(const Account& account) {
  for (std::size_t i = 0; account.passes.size() > 1 && i < account.passes.size(); ++i) {
    const PassAccount& pass = account.passes[i];
    print_message(fmt::format(
        "pass {}{}: reads {}; runs {}{}", i + 1, pass.is_done ? " (done)" : "",
        list_in_words(pass.reads, "and"), pass.nodes.empty() ? "no node" : join(pass.nodes, ", "),
        pass.leaves.empty() ? "" : "; leaves " + list_in_words(pass.leaves, "and")));
  }
}

void run_on_team(const Request& request, Team& team) {
  try {
    Flow flow;
    team.together([&] { flow = load_flow(request); });
    team.leads() ? run_and_report(request, flow, &team)
                 : run_as_team(flow, options_for(request), team);
  } catch (const std::exception& error) {
    // Shown before the team parts, since the launcher ends all ranks when the first one exits.
    if (team.leads()) show_error(error);
    throw Exit{exit_status(error)};
  }
}

}  // namespace

void run_command(const Request& request) {
  const std::optional<Shard> shard = request.options.shard;
  // srun may start the shards of a job, and these work alone.
  if (const std::unique_ptr<Team> team =
          shard || request.alone ? nullptr : Team::join_if_launched()) {
    return run_on_team(request, *team);
  }
  const Account account = run_and_report(request, load_flow(request));
  if (shard && !request.quiet) {
    print_message(fmt::format("shard {0} of {1}{2} is done; when all are, merge with --shards {1}",
                              shard->index, shard->count, of_pass(account, account.next_pass())));
  }
}

void merge_command(const Request& request) {
  const Account account = run_and_report(request, load_flow(request));
  // Even if it is to be quiet, since the outputs that a merge promises are not there yet.
  if (const std::size_t left = account.passes_left(); left > 0) {
    print_message(fmt::format(
        "pass {} of {} is closed, and {} left; run the shards and merge again", account.next_pass(),
        account.passes.size(), left == 1 ? "1 is" : fmt::format("{} are", left)));
  }
}

void check_command(const Request& request) {
  Console console(true);
  RunOptions options = request.options;
  console.attach(options);
  const Account summary = check_with_passes(load_flow(request), options);
  if (request.passes_left) print_result(fmt::format("{}\n", summary.passes_left()));
  if (request.quiet) return;
  print_message(fmt::format(
      "{} is sound: {}, {} and {}", request.flow, counted(summary.nodes.size(), "node"),
      counted(summary.inputs.size(), "input file"), counted(summary.outputs.size(), "output")));
  list_passes(summary);
  if (!summary.obstacle.empty()) print_message("note: " + summary.obstacle);
}

}  // namespace gatherflow::cli
