#include "run/fingerprint.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <ctime>

#include "core/text.hpp"
#include "formats/charset.hpp"

namespace gatherflow {
namespace {

// Reading terabytes to hash them would cost as much as the run.
std::string stamp_of(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) return "missing";
  if (!S_ISREG(status.st_mode)) return "a stream";
  std::tm time{};
  gmtime_r(&status.st_mtim.tv_sec, &time);
  return fmt::format("{} bytes of {}-{:02}-{:02} {:02}:{:02}:{:02}.{:09} UTC", status.st_size,
                     time.tm_year + 1900, time.tm_mon + 1, time.tm_mday, time.tm_hour, time.tm_min,
                     time.tm_sec, status.st_mtim.tv_nsec);
}

// A fingerprint must survive JSON, and a file's name need not be UTF-8.
std::string storable(const std::string& text) {
  return is_utf8(text) ? text : to_utf8(text, Charset::windows_1252);
}

}  // namespace

Fingerprint fingerprint_of(const PlannedFlow& flow) {
  Fingerprint print;
  const auto note = [&](const std::string& what, const std::string& value) {
    print[storable(what)] = storable(value);
  };
  note("the version of gatherflow", version());
  for (const std::string& plugin : flow.spec.plugins)
    note("the plugin " + plugin, stamp_of(plugin));

  std::vector<std::string> names;
  for (const PlannedNode& node : flow.nodes) {
    const WiredNode& wired = *node.wired;
    names.push_back(node.name());
    std::vector<std::string> inputs;
    for (const Link& link : wired.inputs) inputs.push_back(link_name(flow.wiring, link));
    note(place_of(node), wired.type->name + "(" + join(inputs, ", ") + ")");
    for (const Member& parameter : wired.checked.parameters.table()) {
      note(place_of(node) + ": " + parameter.name, to_string(parameter.value));
    }
    for (const Mention& file : wired.checked.input_files) {
      if (file.value.text() != "-")
        note("the input " + file.value.text(), stamp_of(file.value.text()));
    }
    // Parameters that are moved, or spelled out at their defaults, change the text header.
    if (!node.streams.empty() && !node.streams[0].history.empty()) {
      note("the wording of " + place_of(node), node.streams[0].history.back());
    }
  }
  note("the order of the nodes", join(names, ", "));
  return print;
}

std::string changes(const Fingerprint& before, const Fingerprint& now) {
  constexpr std::size_t most_shown = 4;
  constexpr std::size_t longest_value = 80;
  const auto value_in = [](const Fingerprint& print, const std::string& what) {
    return print.contains(what) ? print.at(what) : "absent";
  };
  Fingerprint both = before;
  both.insert(now.begin(), now.end());
  std::vector<std::string> found;
  for (const auto& [what, ignored] : both) {
    const std::string was = value_in(before, what);
    const std::string is = value_in(now, what);
    if (was == is || found.size() == most_shown) continue;
    if (!found.empty() && what.starts_with("the wording")) continue;
    found.push_back(fmt::format("{} was {} and is now {}", what, shortened(was, longest_value),
                                shortened(is, longest_value)));
  }
  return join(found, "; ");
}

}  // namespace gatherflow
