// write: gathers to a SEG-Y or SU file, or to a pipe.

#include "core/prologue.hpp"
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

class Write : public MapWithLatePrologue {
 public:
  explicit Write(Plan& plan)
      : encoder_(encoder_for(plan)), file_(plan.file(plan["path"].text(), encoder_.prologue())) {
    for (const std::string& doubt : encoder_.doubts())
      plan.notes().warn(plan["path"].text() + ": " + doubt);
  }

  void process(Step& step) const override {
    for (const std::string& doubt : encoder_.doubts(step.input())) step.warn(doubt);
    encoder_.encode(step.input(), step.append(file_, encoder_.encoded_size(step.input())));
  }

  std::vector<std::byte> final_prologue(const Received& received) const override {
    return encoder_.prologue(received);
  }

 private:
  SeismicEncoder encoder_;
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
