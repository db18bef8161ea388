#include "core/launcher.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <string_view>

namespace gatherflow {
namespace {

// -1 if it is not set.
long number_in_environment(const char* name) {
  const char* text = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): nothing sets it
  return text == nullptr ? -1 : std::strtol(text, nullptr, 10);
}

bool is_of_a_launcher(std::string_view variable) {
  constexpr std::array prefixes{
      "OMPI_", "PMI_",       "PMIX_",         "MV2_COMM_WORLD_", "MPI_LOCAL",
      "HYDI_", "SLURM_STEP", "SLURM_PROCID=", "SLURM_PMIX",      "SLURM_LOCALID="};
  // That one is the user's own setting.
  return !variable.starts_with("OMPI_ALLOW_RUN_AS_ROOT") &&
         std::ranges::any_of(prefixes,
                             [&](const char* start) { return variable.starts_with(start); });
}

}  // namespace

Launch this_launch() {
  // Slurm comes last, since the ranks of an mpirun inside a step inherit the step's count.
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE"}) {
    if (const long count = number_in_environment(name); count > 0) {
      return {static_cast<std::size_t>(count), name};
    }
  }
  constexpr const char* of_srun = "SLURM_STEP_NUM_TASKS";
  const long tasks = number_in_environment(of_srun);
  if (tasks <= 0) return {};
  return {static_cast<std::size_t>(tasks), of_srun, number_in_environment("PMIX_RANK") >= 0};
}

std::vector<std::string> environment_for_children() {
  const bool launched = !this_launch().variable.empty();
  std::vector<std::string> kept;
  for (char** variable = environ; *variable != nullptr; ++variable) {
    if (!launched || !is_of_a_launcher(*variable)) kept.emplace_back(*variable);
  }
  return kept;
}

}  // namespace gatherflow
