#include <fmt/format.h>

#include "common/picture_file.hpp"
#include "deconvolve/q_figure.hpp"
#include "deconvolve/stack_spectra.hpp"
#include "gatherflow/registry.hpp"

namespace gatherflow::deconvolution {
namespace {

class EstimateQ final : public Map {
 public:
  explicit EstimateQ(Plan& plan)
      : spectra_(plan),
        tops_(plan["layers"].numbers()),
        table_(plan.offer("Q", plan["path"], "time,q\n")),
        picture_(plan, "picture", "The fit of Q") {}

  void process(Step& step) const override {
    spectra_.add(step);
    step.emit(step.input());
  }

  void finish(Finish& finish) const override {
    const WindowSpectra spectra = spectra_.total(finish);
    const std::vector<EstimatedLayer> layers = estimate_layers(spectra, tops_, finish);
    for (const auto& [layer, range, fit] : layers) {
      if (table_)
        finish.write(*table_, bytes_of(fmt::format("{:g},{:.1f}\n", layer.time, layer.q)));
      const std::string name = tops_.size() > 1 ? fmt::format("Q from {:g} s", layer.time) : "Q";
      finish.total(name, layer.q);
      finish.total(name + ", at least", range[0]);
      finish.total(name + ", at most", range[1]);
    }
    if (picture_.is_wanted(finish)) picture_.draw(finish, q_figure(layers, spectra));
  }

 private:
  StreamSpectra spectra_;
  std::vector<double> tops_;
  std::optional<Output> table_;
  PictureFile picture_;
};

NodeType declare_estimate_q() {
  return {
      .name = "estimate_q",
      .summary = "Estimates interval Q from spectral ratios",
      .description =
          "Sums the power spectra of all traces in windows of time, and fits the absorption "
          "that their ratios show above the noise. Neither a gain nor a band-pass filter "
          "disturbs it. The reflectivity's colour must not change with time: the range "
          "that comes with each Q, at 95% confidence, allows for how much it does. A later node "
          "takes the result as `q = { from = NODE }`.",
      .ports = {{"output", "the input, unchanged"}},
      .parameters = StreamSpectra::parameters(
          {optional("path", types::output_file(),
                    "A CSV file with the columns time and q, which `q_deconvolve` reads."),
           defaulted("layers", types::list(types::seconds()).ascending(), List{Value(0.0)},
                     "The time of each layer's top. A layer needs several windows."),
           optional("picture", types::output_file(),
                    "A .png or .svg file that shows the fit. The report has it too.")}),
      .example = "path = \"q.csv\"\nlayers = [0.0, 1.5]\n",
      .measures = true,
      .passes_through = true,
      .make = construct<EstimateQ>};
}

}  // namespace

GATHERFLOW_NODE(declare_estimate_q);

}  // namespace gatherflow::deconvolution
