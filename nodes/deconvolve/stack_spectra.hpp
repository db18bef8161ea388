// The spectra that the estimates of Q and of the wavelet start from, of a stream or of a file.
#pragma once

#include <string>
#include <vector>

#include "common/trace_kinds.hpp"
#include "deconvolve/numerics/q_fit.hpp"
#include "formats/seismic_file.hpp"
#include "gatherflow/methods/deconvolve.hpp"
#include "gatherflow/node.hpp"
#include "gatherflow/parameter.hpp"

namespace gatherflow::deconvolution {

inline constexpr double default_wavelet_length = 0.16;  // seconds

/// Sums the spectra of all the gathers of a run.
class StreamSpectra {
 public:
  /// The parameters that it reads, followed by a node's own.
  static std::vector<Parameter> parameters(std::vector<Parameter> first);

  explicit StreamSpectra(Plan& plan);

  void add(Step& step) const;
  /// Throws DataError if no trace was live for a whole window.
  WindowSpectra total(Finish& finish) const;

 private:
  std::array<double, 2> times_;
  WindowSpectra empty_;
  Output spool_;
  ComponentWatch components_;
};

/// Opens a file that a parameter names, and passes on its warnings.
SeismicFile open_noted(const std::string& path, Notes& notes);

/// The spectra of a few hundred traces, evenly spread through a seismic file.
WindowSpectra file_spectra(const std::string& path, Notes& notes);

struct EstimatedLayer {
  QLayer layer;
  std::array<double, 2> range;  ///< of Q, at 95% confidence
  std::optional<QFit> fit;
};

/// Layers with these tops. One where no absorption shows gets a very high Q, and a warning.
std::vector<EstimatedLayer> estimate_layers(const WindowSpectra& spectra,
                                            const std::vector<double>& tops, Notes& notes);

/// `estimate_wavelet` with the phase and the length as flows give them.
Wavelet estimate_source(const WindowSpectra& spectra, std::span<const QLayer> layers,
                        const Value& phase, double seconds);

}  // namespace gatherflow::deconvolution
