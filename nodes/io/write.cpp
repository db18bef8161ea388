// write: gathers to a SEG-Y or SU file, or to a pipe.
#include <algorithm>

#include "formats/encoder.hpp"
#include "gatherflow/registry.hpp"
#include "io/byte_order.hpp"

namespace gatherflow {
namespace {

SeismicEncoder encoder_for(const Plan& plan) {
  const bool ibm = plan["sample_format"].text() == "ibm";
  try {
    return {plan["path"].text(), plan.input(), ibm ? SampleFormat::ibm : SampleFormat::ieee,
            byte_order_of(plan["byte_order"])};
  } catch (const DataError& error) {
    plan.refuse("path", error.what());
  }
}

bool has_scaled_times(const TraceHeader& header) {
  return header.raw(keys::sctrh) != 0 && std::ranges::any_of(Key::all(), [&](Key key) {
           return key.scale == Key::Scale::time && header.get(key) != header.raw(key);
         });
}

class Write : public Map {
 public:
  explicit Write(Plan& plan)
      : encoder_(encoder_for(plan)),
        is_su_(SeismicEncoder::is_su_path(plan["path"].text())),
        file_(plan.file(plan["path"].text(), encoder_.prologue())) {
    if (encoder_.holds_history()) return;
    plan.notes().warn(plan["path"].text() +
                      ": the input's text header leaves too few blank cards for the history");
  }

  void process(Step& step) const override {
    if (is_su_ && std::ranges::any_of(step.input().headers(), has_scaled_times)) {
      step.warn(
          "times such as delrt are stored with a scalar (sctrh), which gatherflow reads back but "
          "Seismic Unix ignores; for it, make them whole milliseconds");
    }
    encoder_.encode(step.input(), step.append(file_, encoder_.encoded_size(step.input())));
  }

 private:
  SeismicEncoder encoder_;
  bool is_su_;
  Output file_;
};

NodeType declare_write() {
  return {
      .name = "write",
      .summary = "Writes gathers as SEG-Y or SU",
      .description =
          "Keeps the order of the gathers, and every header byte that no node changed. The text "
          "header gains the flow's history. The file appears whole or not at all.",
      .ports = {},
      .parameters =
          {
              required("path", types::output_file().or_standard_stream(),
                       "a name that ends in .su, or \"-\" for standard output, gets little-endian "
                       "SU; any other gets big-endian SEG-Y revision 1"),
              defaulted("sample_format", types::one_of({"ieee", "ibm"}), "ieee",
                        "the kind of 4-byte float in a SEG-Y file"),
              optional("byte_order", byte_order_type(),
                       "overrides that byte order; little-endian SEG-Y is revision 2"),
          },
      .example = "path = \"stack.sgy\"\n",
      .make = construct<Write>,
  };
}

}  // namespace

GATHERFLOW_NODE(declare_write);

}  // namespace gatherflow
