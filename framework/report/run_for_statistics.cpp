#include "core/replace.hpp"
#include "gatherflow/node.hpp"
#include "gatherflow/run.hpp"
#include "report/report_page.hpp"
#include "report/statistics.hpp"

namespace gatherflow {

std::string run_for_statistics(const Flow& flow, RunOptions options, const std::string& report) {
  if (report.empty()) return statistics_json(run_with_passes(flow, options));
  options.snapshots = true;
  options.reserved_files.push_back(report);
  Account account;
  options.on_failure = [&, tell = options.on_failure](const Summary& failed) {
    account = account_of_failure(failed);
    if (tell) tell(failed);
  };
  const auto write_page = [&] { replace_file(report, bytes_of(report_page(account))); };
  try {
    account = run_with_passes(flow, options);
  } catch (const FlowError&) {
    throw;  // before any work, and the file that was named may be an input
  } catch (const Error&) {
    write_page();
    throw;
  }
  write_page();
  return statistics_json(account);
}

}  // namespace gatherflow
