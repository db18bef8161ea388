#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "core/text.hpp"
#include "flow/spec.hpp"
#include "gatherflow/describe.hpp"

namespace gatherflow::cli {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> ready_flows() {
  std::vector<std::string> names;
  for (const fs::directory_entry& entry : fs::directory_iterator(flows_folder())) {
    if (entry.path().extension() == ".toml") names.push_back(entry.path().stem());
  }
  std::ranges::sort(names);
  return names;
}

fs::path ready_flow(const std::string& name) { return flows_folder() / (name + ".toml"); }

bool is_taken(const fs::path& path) { return fs::exists(fs::symlink_status(path)); }

}  // namespace

void new_command(const Request& request) {
  const std::vector<std::string> names = ready_flows();
  if (request.subject.empty()) {
    for (const std::string& name : names) {
      print_result(fmt::format("{:<24} {}\n", name, Flow::load(ready_flow(name)).spec().name));
    }
    return;
  }
  const std::string name = fs::path(request.subject).stem();
  if (std::ranges::find(names, name) == names.end()) {
    throw FlowError({}, fmt::format("there is no ready flow '{}'{}", name, offer(name, names)));
  }
  const fs::path target = request.target.empty() ? name + ".toml" : request.target;
  if (is_taken(target)) {
    throw FlowError({}, fmt::format("{} exists; name another file: gatherflow new {} FILE",
                                    target.string(), name));
  }

  // The flows that it includes go beside it. The user's own copies of those are kept.
  const Flow flow = Flow::load(ready_flow(name));
  for (const fs::path file : flow.spec().files) {
    const fs::path copy = file.stem() == name ? target : target.parent_path() / file.filename();
    if (is_taken(copy)) continue;
    fs::copy_file(file, copy);
    fs::permissions(copy, fs::perms::owner_write, fs::perm_options::add);
    print_message("wrote " + copy.string());
  }
}

}  // namespace gatherflow::cli
