#include "reference/purposes.hpp"

#include <algorithm>
#include <array>
#include <sstream>
#include <utility>

namespace gatherflow {
namespace {

// Here and not in NodeType, whose size plugins have compiled in.
constexpr auto names_by_purpose = std::to_array<std::pair<const char*, const char*>>({
    {"Files and programs", "read write command"},
    {"Geometry and order", "geometry headers select sort regroup supergather sea_floor"},
    {"Everyday steps", "gain mute bandpass resample add subtract"},
    {"Noise", "despike fk_filter denoise"},
    {"Statics", "shift residual_statics"},
    {"Multiples and ghosts", "srme adaptive_subtract deghost radon_demultiple radon radon_inverse"},
    {"Interpolation", "mp_interpolate nufft_interpolate radon_interpolate linear_interpolate"},
    {"Velocities and imaging", "velocity_scan nmo stack migrate"},
    {"Deconvolution", "q_deconvolve estimate_q estimate_wavelet predictive_deconvolve"},
    {"Spectral decomposition", "mpd"},
    {"Pictures and scores", "plot compare"},
    {"Test data", "synth noise decimate q_attenuate"},
});

}  // namespace

std::vector<Purpose> types_by_purpose() {
  std::vector<const NodeType*> left = node_types();
  std::vector<Purpose> purposes;
  for (const auto& [title, names] : names_by_purpose) {
    purposes.push_back({title, {}});
    std::istringstream words(names);
    for (std::string name; words >> name;) {
      const auto type = std::ranges::find(left, name, &NodeType::name);
      if (type == left.end()) continue;
      purposes.back().types.push_back(*type);
      left.erase(type);
    }
  }
  if (!left.empty()) purposes.push_back({"From plugins", std::move(left)});
  return purposes;
}

}  // namespace gatherflow
