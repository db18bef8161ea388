#include "storage/strays.hpp"

#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <string_view>

#include "core/file.hpp"

namespace gatherflow {
namespace {

// ".gf-partial.store-0", which is the same in any folder.
std::string_view role_of(std::string_view path) {
  return path.substr(std::min(path.rfind(".gf-"), path.size()));
}

std::vector<std::string> strays_among(const std::vector<std::string>& before,
                                      const std::vector<std::string>& now) {
  std::vector<std::string> strays;
  // A ledger that has been copied elsewhere still names the files of the original.
  if (before.empty() || before.front() != now.front()) return strays;
  for (const std::string& path : before) {
    std::error_code unknown;
    const bool is_store = role_of(path).find(".store-") != std::string_view::npos &&
                          role_of(path).find('/') == std::string_view::npos;
    if (is_store && std::ranges::count(now, path) == 0 &&
        std::filesystem::is_regular_file(path, unknown))
      strays.push_back(path);
  }
  return strays;
}

}  // namespace

void fetch_strays(const std::vector<std::string>& before, const std::vector<std::string>& now) {
  for (const std::string& stray : strays_among(before, now)) {
    const auto place = std::ranges::find(now, role_of(stray), role_of);
    if (place == now.end()) continue;
    const File from = File::open_to_read(stray);
    if (from.is_at(*place)) continue;
    const File to = File::open_to_update(*place, *place);
    to.copy_from(from, 0, 0, from.size());
    to.sync();
    unlink(stray.c_str());
  }
}

void remove_strays(const std::vector<std::string>& before, const std::vector<std::string>& now) {
  for (const std::string& stray : strays_among(before, now)) unlink(stray.c_str());
}

}  // namespace gatherflow
