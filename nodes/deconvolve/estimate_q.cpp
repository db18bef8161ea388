#include <fmt/format.h>

#include "deconvolve/stack_spectra.hpp"
#include "gatherflow/registry.hpp"

namespace gatherflow::deconvolution {
namespace {

class EstimateQ final : public Map {
 public:
  explicit EstimateQ(Plan& plan)
      : spectra_(plan),
        tops_(plan["layers"].numbers()),
        table_(plan.offer("Q", plan["path"], "time,q\n")) {}

  void process(Step& step) const override {
    spectra_.add(step);
    step.emit(step.input());
  }

  void finish(Finish& finish) const override {
    for (const QLayer& layer : estimate_layers(spectra_.total(finish), tops_, finish)) {
      if (table_)
        finish.write(*table_, bytes_of(fmt::format("{:g},{:.1f}\n", layer.time, layer.q)));
      finish.total(tops_.size() > 1 ? fmt::format("Q from {:g} s", layer.time) : "Q", layer.q);
    }
  }

 private:
  StreamSpectra spectra_;
  std::vector<double> tops_;
  std::optional<Output> table_;
};

NodeType declare_estimate_q() {
  return {.name = "estimate_q",
          .summary = "Estimates interval Q from spectral ratios",
          .description =
              "Sums the power spectra of all traces in windows of time, and fits the absorption "
              "that their ratios show above the noise. Neither a gain nor a band-pass filter "
              "disturbs it. The reflectivity's colour must not change with time. A later node "
              "takes the result as `q = { from = NODE }`.",
          .ports = {{"output", "the input, unchanged"}},
          .parameters = StreamSpectra::parameters(
              {optional("path", types::output_file(),
                        "A CSV file with the columns time and q, which `q_deconvolve` reads."),
               defaulted("layers", types::list(types::seconds()).ascending(), List{Value(0.0)},
                         "The time of each layer's top. A layer needs several windows.")}),
          .example = "path = \"q.csv\"\nlayers = [0.0, 1.5]\n",
          .measures = true,
          .passes_through = true,
          .make = construct<EstimateQ>};
}

}  // namespace

GATHERFLOW_NODE(declare_estimate_q);

}  // namespace gatherflow::deconvolution
