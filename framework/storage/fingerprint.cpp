#include "storage/fingerprint.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <ctime>

#include "core/text.hpp"
#include "formats/charset.hpp"

namespace gatherflow {
namespace {

constexpr const char* version_entry = "the version of gatherflow";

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

std::string entry_for(const PlannedNode& node, const Member& parameter) {
  return storable(place_of(node) + ": " + parameter.name);
}

// A longer timeout is how a run that timed out is resumed, and another folder one that filled its
// disk.
bool decides_bytes(const Member& parameter) {
  return parameter.name != "timeout" && parameter.name != "scratch";
}

}  // namespace

Fingerprint fingerprint_of(const PlannedFlow& flow) {
  Fingerprint print;
  const auto note = [&](const std::string& what, const std::string& value) {
    print[storable(what)] = storable(value);
  };
  note(version_entry, version());
  for (const std::string& plugin : flow.spec.plugins)
    note("the plugin " + plugin, stamp_of(plugin));

  for (std::size_t i = 0; i < flow.spec.own_headers.size(); ++i) {
    note(fmt::format("the flow's own header {}", i + 1),
         std::string(flow.spec.own_headers[i].name));
  }
  std::vector<std::string> names;
  for (const PlannedNode& node : flow.nodes) {
    const WiredNode& wired = *node.wired;
    names.push_back(node.name());
    std::vector<std::string> inputs;
    for (const Link& link : wired.inputs) inputs.push_back(link_name(flow.wiring, link));
    note(place_of(node), wired.type->name + "(" + join(inputs, ", ") + ")");
    for (const Member& parameter : wired.checked.parameters.table()) {
      if (decides_bytes(parameter)) note(entry_for(node, parameter), to_string(parameter.value));
    }
    for (const Mention& file : wired.checked.input_files) {
      if (file.value.text() != "-")
        note("the input " + file.value.text(), stamp_of(file.value.text()));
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

    found.push_back(fmt::format("{} was {} and is now {}", what, shortened(was, longest_value),
                                shortened(is, longest_value)));
  }
  return join(found, "; ");
}

std::string version_in(const Fingerprint& print) {
  return print.contains(version_entry) ? print.at(version_entry) : "of no known version";
}

Fingerprint brought_up_to_date(Fingerprint stored, const PlannedFlow& flow) {
  stored[version_entry] = version();
  // Release 0.1 noted each node's line of the history, which is now written at a run's end.
  std::erase_if(stored,
                [](const auto& entry) { return entry.first.starts_with("the wording of "); });
  for (const PlannedNode& node : flow.nodes) {
    for (const Member& parameter : node.wired->checked.parameters.table()) {
      const auto& declared = node.wired->type->parameters;
      const auto own = std::ranges::find(declared, parameter.name, &Parameter::name);
      if (!decides_bytes(parameter)) {
        stored.erase(entry_for(node, parameter));
      } else if (own != declared.end() && own->fallback.present()) {
        stored.try_emplace(entry_for(node, parameter), storable(to_string(own->fallback)));
      }
    }
  }
  return stored;
}

}  // namespace gatherflow
