// Where the files of unfinished work lie. Each lies beside the output that it will become, and all
// others beside the first output, unless a sort names another folder.
#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "core/file.hpp"
#include "gatherflow/run.hpp"
#include "plan/planned_flow.hpp"

namespace gatherflow {

/// A tag tells one process's files from another's. These become the outputs; until then they are
/// partial.
inline constexpr std::string_view whole_tag = "partial";
std::string shard_tag(Shard shard);
std::string rank_tag(std::size_t rank);

std::filesystem::path ledger_path(const PlannedFlow& flow, std::string_view tag);
std::filesystem::path tape_path(const PlannedFlow& flow, std::string_view tag, std::size_t tape);
/// For a rank. Throws SystemError if it cannot see the leader's file.
File open_whole_tape(const PlannedFlow& flow, std::size_t tape);
/// What one process wrote of a store, once the pass is closed.
std::filesystem::path piece_path(const PlannedFlow& flow, std::size_t store, std::size_t piece);

/// For a store whose files are to be found again, or else for one whose files have no names.
std::filesystem::path store_folder(const PlannedFlow& flow, std::size_t store, bool has_names);

/// The store that a tape belongs to, if any.
std::optional<std::size_t> store_of_tape(const PlannedFlow& flow, std::size_t tape);
bool is_store_data(const PlannedFlow& flow, std::size_t tape);

}  // namespace gatherflow
