// Reads flow files into a FlowSpec: [flow], [params], [nodes] and the sub-flows that they include.
#pragma once

#include <filesystem>
#include <string_view>

#include "flow/spec.hpp"

namespace gatherflow {

/// The `type` of a node that includes another flow file.
inline constexpr std::string_view sub_flow_type = "flow";

/// What `[flow]` may hold.
std::vector<Parameter> flow_section_fields();

/// These throw FlowError if the text cannot be read as TOML or passes a limit. Other faults go to
/// `spec.faults`.
void load_flow_file(FlowSpec& spec, const std::filesystem::path& file, const Table& settings);
void load_flow_text(FlowSpec& spec, std::string_view text, const Table& settings);

}  // namespace gatherflow
