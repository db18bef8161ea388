#include "machine/resources.hpp"

#include <oneapi/tbb/info.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <string>
#include <string_view>
#include <vector>

#include "core/clock.hpp"

namespace gatherflow {
namespace {

namespace fs = std::filesystem;

// The folders of the control groups above this process, in version 2 and for a version 1
// controller. A limit on any of them holds.
std::vector<fs::path> control_groups(const fs::path& root, const std::string& controller) {
  std::vector<fs::path> folders;
  std::ifstream memberships(root / "proc/self/cgroup");
  std::string number;
  std::string controllers;
  for (std::string group; std::getline(memberships, number, ':') &&
                          std::getline(memberships, controllers, ':') &&
                          std::getline(memberships, group);) {
    const bool listed = ("," + controllers + ",").find("," + controller + ",") != std::string::npos;
    if (!controllers.empty() && !listed) continue;
    folders.push_back(root / "sys/fs/cgroup" / controllers);
    for (const fs::path& part : fs::path(group).relative_path()) {
      folders.push_back(folders.back() / part);
    }
  }
  return folders;
}

// Zero for a missing file and for "max".
double number_in(const fs::path& file, int index = 0) {
  std::ifstream stream(file);
  double number = 0;
  for (int i = 0; i <= index; ++i) stream >> number;
  return stream ? number : 0;
}

void lower_to(double& value, double limit) {
  if (limit > 0) value = std::min(value, limit);
}

// A figure of /proc/self/status, in bytes.
std::size_t own_bytes(std::string_view label) {
  std::ifstream status("/proc/self/status");
  std::size_t kilobytes = 0;
  for (std::string word; status >> word;) {
    if (word == label && status >> kilobytes) break;
  }
  return kilobytes << 10U;
}

// What a `ulimit` leaves for data. Stacks and the allocator's reserves count against it too, and
// get a quarter. Zero if there is no limit.
double left_under(decltype(RLIMIT_AS) resource, std::string_view used) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return 0;
  constexpr double least = 2 << 20;
  return std::max(least, 0.75 * (static_cast<double>(limit.rlim_cur) - own_bytes(used)));
}

}  // namespace

std::size_t usable_cores(const fs::path& root) {
  double cores = tbb::info::default_concurrency();
  for (const fs::path& group : control_groups(root, "cpu")) {
    lower_to(cores, number_in(group / "cpu.max") / std::max(1.0, number_in(group / "cpu.max", 1)));
    lower_to(cores, number_in(group / "cpu.cfs_quota_us") /
                        std::max(1.0, number_in(group / "cpu.cfs_period_us")));
  }
  return static_cast<std::size_t>(std::ceil(cores));
}

std::size_t usable_memory(const fs::path& root) {
  auto bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  for (const fs::path& group : control_groups(root, "memory")) {
    lower_to(bytes, number_in(group / "memory.max"));
    lower_to(bytes, number_in(group / "memory.limit_in_bytes"));
  }
  lower_to(bytes, left_under(RLIMIT_AS, "VmSize:"));
  lower_to(bytes, left_under(RLIMIT_DATA, "VmData:"));
  return static_cast<std::size_t>(bytes);
}

Resources usable_resources() {
  thread_local Resources known;
  thread_local Clock::time_point asked;
  if (known.cores == 0 || seconds_since(asked) > 1) {
    known = {usable_cores(), usable_memory()};
    asked = Clock::now();
  }
  return known;
}

std::size_t peak_memory() {
  // Not getrusage, which starts from the size of the process that launched this one.
  return own_bytes("VmHWM:");
}

std::string boot_id() {
  std::string id;
  std::ifstream("/proc/sys/kernel/random/boot_id") >> id;
  return id;
}

}  // namespace gatherflow
