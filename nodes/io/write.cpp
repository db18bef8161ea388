// write: gathers to a SEG-Y or SU file, or to a pipe.

#include <fmt/format.h>

#include <cstring>

#include "core/own_headers.hpp"
#include "core/prologue.hpp"
#include "formats/encoder.hpp"
#include "formats/header_encoder.hpp"
#include "gatherflow/registry.hpp"
#include "io/byte_order.hpp"
#include "io/header_places.hpp"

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
      : encoder_(encoder_for(plan)),
        file_(plan.file(plan["path"].text(), encoder_.prologue())),
        mappings_(header_places(plan)) {
    try {
      require_apart(mappings_);
    } catch (const DataError& error) {
      plan.refuse("headers", error.what());
    }
    for (const std::string& doubt : encoder_.doubts())
      plan.notes().warn(plan["path"].text() + ": " + doubt);
  }

  void process(Step& step) const override {
    for (const std::string& doubt : encoder_.doubts(step.input())) step.warn(doubt);
    const std::span<std::byte> stored = step.append(file_, encoder_.encoded_size(step.input()));
    encoder_.encode(step.input(), stored);
    if (!mappings_.empty() || has_own_values(step.input())) amend_headers(step, stored);
  }

  std::vector<std::byte> final_prologue(const Received& received) const override {
    return encoder_.prologue(received);
  }

  std::size_t bytes_per_trace() const override { return encoder_.bytes_per_trace(); }

 private:
  void amend_headers(Step& step, std::span<std::byte> stored) const {
    const Gather& gather = step.input();
    for (std::size_t i = 0; i < gather.trace_count(); ++i) {
      std::byte* header = &stored[i * bytes_per_trace()];
      // Bytes 233 to 240 are the same in either byte order.
      constexpr std::size_t unassigned = 232;
      std::memcpy(header + unassigned, &without_own_values(gather.header(i)).bytes[unassigned],
                  TraceHeader::size - unassigned);
      for (const HeaderMapping& mapping : mappings_) {
        if (store_mapped(gather.header(i), mapping, encoder_.order(), header)) continue;
        step.warn(fmt::format(
            "'{}' is rounded to whole numbers; to keep fractions, map it with type = \"ieee\"",
            mapping.key.name));
      }
    }
  }

  SeismicEncoder encoder_;
  Output file_;
  std::vector<HeaderMapping> mappings_;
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
              optional("headers",
                       header_places_type(
                           TraceHeader::size,
                           types::one_of({"i32", "i16", "u32", "u16", "ieee", "ieee64", "ibm"})),
                       "headers to store in these bytes too, as read takes them; the flow's own "
                       "are otherwise left out"),
          },
      .example = "path = \"stack.sgy\"\n",
      .make = construct<Write>,
  };
}

}  // namespace

GATHERFLOW_NODE(declare_write);

}  // namespace gatherflow
