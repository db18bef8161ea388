#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "deconvolve/q_model.hpp"
#include "deconvolve/stack_spectra.hpp"
#include "formats/encoder.hpp"
#include "gatherflow/registry.hpp"

namespace gatherflow::deconvolution {
namespace {

bool names_seismic_file(const std::string& path) {
  std::string ending = std::filesystem::path(path).extension();
  std::ranges::transform(ending, ending.begin(), [](unsigned char c) { return std::tolower(c); });
  return ending == ".sgy" || ending == ".segy" || ending == ".su";
}

class EstimateWavelet final : public Map {
 public:
  explicit EstimateWavelet(Plan& plan)
      : spectra_(plan),
        layers_(QModel(plan).typical_layers()),
        phase_(plan["phase"]),
        length_(plan["length"].number()),
        path_(plan["path"].present() ? plan["path"].text() : "") {
    if (names_seismic_file(path_)) trace_ = plan.file(path_, {});
    table_ = plan.offer("wavelet", trace_ ? Value() : plan["path"], "");
    if (!trace_ && !table_)
      plan.notes().warn(
          "no file and no node takes its wavelet; give it a path, or name it in a `from`");
    const double dt = plan.input().time.dt;
    constexpr double most_samples = 4096;  // a longer wavelet is a slip of the unit
    if (length_ < 2 * dt || length_ > most_samples * dt) {
      plan.refuse("length", fmt::format("`length` must be from {:g} to {:g} s for these traces",
                                        2 * dt, most_samples * dt));
    }
  }

  void process(Step& step) const override {
    spectra_.add(step);
    step.emit(step.input());
  }

  void finish(Finish& finish) const override {
    const WindowSpectra spectra = spectra_.total(finish);
    const Wavelet wavelet = estimate_source(spectra, layers_, phase_, length_);
    const auto time_of = [&](std::size_t i) {
      return (static_cast<double>(i) - static_cast<double>(wavelet.zero)) * spectra.dt();
    };
    if (table_) {
      std::string text = "time,amplitude\n";
      for (std::size_t i = 0; i < wavelet.samples.size(); ++i) {
        text += fmt::format("{:.9g},{:.7g}\n", time_of(i), wavelet.samples[i]);
      }
      finish.write(*table_, bytes_of(text));
    }
    if (!trace_) return;
    const Stream stream{.time = {wavelet.samples.size(), spectra.dt(), time_of(0)}};
    MutableGather trace(1, wavelet.samples.size(), spectra.dt());
    std::ranges::copy(wavelet.samples, trace.trace(0).begin());
    trace.header(0).set(keys::trid, 1);
    trace.header(0).set_start_time(time_of(0));
    const SeismicEncoder encoder(path_, stream);
    finish.write(*trace_, encoder.prologue());
    finish.write(*trace_, encoder.encode(std::move(trace)));
  }

 private:
  StreamSpectra spectra_;
  std::vector<QLayer> layers_;
  Value phase_;
  double length_;
  std::string path_;
  std::optional<Output> trace_;
  std::optional<Output> table_;
};

NodeType declare_estimate_wavelet() {
  return {
      .name = "estimate_wavelet",
      .summary = "Estimates a zero- or minimum-phase wavelet from the mean spectrum",
      .description =
          "Takes the reflectivity to be white, so that the smoothed spectrum of the traces, less "
          "their noise, is the wavelet's. The wavelet peaks at 1. A later node takes it as "
          "`wavelet = { from = NODE }`.",
      .ports = {{"output", "the input, unchanged"}},
      .parameters = StreamSpectra::parameters(
          {optional("path", types::output_file(),
                    "A file that `q_deconvolve` reads: one trace if it ends in .sgy, .segy or .su, "
                    "else CSV with the columns time and amplitude."),
           defaulted("phase", types::one_of({"zero", "minimum"}), "zero", "The wavelet's phase."),
           defaulted("length", types::seconds().above(0), default_wavelet_length,
                     "The wavelet's length. A shorter one has a smoother spectrum."),
           defaulted("q", QModel::type(), "none",
                     "The absorption to allow for, which gives the wavelet at time zero. Give the "
                     "same as to `q_deconvolve`. " +
                         QModel::forms())}),
      .example = "path = \"wavelet.csv\"\nq = 80\n",
      .passes_through = true,
      .make = construct<EstimateWavelet>};
}

}  // namespace

GATHERFLOW_NODE(declare_estimate_wavelet);

}  // namespace gatherflow::deconvolution
