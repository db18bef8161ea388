#include "storage/work_files.hpp"

#include <fmt/format.h>

#include <cstdint>
#include <system_error>

#include "core/checksum.hpp"
#include "core/file.hpp"
#include "stores/recorders.hpp"

namespace gatherflow {
namespace {

namespace fs = std::filesystem;

// With no output to lie beside, work files take the flow's name, in the working folder.
fs::path anchor_of(const PlannedFlow& flow) {
  for (const PlannedOutput& output : flow.outputs) {
    if (!output.path.empty() && !is_stream(output.path)) return real_path(output.path);
  }
  return fs::absolute(flow.spec.file.empty() ? "flow" : fs::path(flow.spec.file).filename());
}

fs::path chosen_folder(const PlannedFlow& flow, std::size_t store) {
  const std::optional<std::size_t> node = flow.stores[store].reorderer;
  return node ? flow.nodes[*node].order()->scratch : fs::path();
}

// Runs from many folders may share another one, with outputs of one name.
std::string stem_in(const fs::path& folder, const PlannedFlow& flow, std::string_view tag) {
  const fs::path anchor = anchor_of(flow);
  if (folder == anchor.parent_path()) return fmt::format("{}.gf-{}", anchor.string(), tag);
  return fmt::format("{}-{:016x}.gf-{}", (folder / anchor.filename()).string(),
                     Checksum().add(bytes_of(anchor.native())).value(), tag);
}

bool has_room(const fs::path& folder, std::uint64_t bytes) {
  std::error_code unknown;
  return fs::space(folder, unknown).available >= bytes;
}

// A single process turns to the temporary folder if only that has room, as when a large survey is
// stacked into a home folder.
fs::path data_path(const PlannedFlow& flow, std::string_view tag, std::size_t store) {
  const auto in = [&](const fs::path& folder) {
    return fs::path(fmt::format("{}.store-{}", stem_in(folder, flow, tag), store));
  };
  const fs::path usual = store_folder(flow, store, true);
  if (tag != whole_tag || !chosen_folder(flow, store).empty() || fs::exists(in(usual)))
    return in(usual);
  const ScratchNeed need = scratch_need(flow, flow.stores[store]);
  const std::uint64_t bytes = need.traces.value_or(0) * need.bytes_per_trace;
  const fs::path other = temporary_folder();
  std::error_code unreadable;
  return in(fs::exists(in(other), unreadable) ||
                    (!has_room(usual, bytes) && fs::is_directory(other, unreadable) &&
                     has_room(other, bytes))
                ? other
                : usual);
}

}  // namespace

std::string shard_tag(Shard shard) {
  return fmt::format("shard-{}-of-{}", shard.index, shard.count);
}

std::string rank_tag(std::size_t rank) { return fmt::format("rank-{}", rank); }

fs::path ledger_path(const PlannedFlow& flow, std::string_view tag) {
  return fmt::format("{}.gf-{}.json", anchor_of(flow).string(), tag);
}

fs::path tape_path(const PlannedFlow& flow, std::string_view tag, std::size_t tape) {
  if (const std::optional<std::size_t> store = store_of_tape(flow, tape)) {
    if (is_store_data(flow, tape)) return data_path(flow, tag, *store);
    return fmt::format("{}.store-{}-{}", stem_in(store_folder(flow, *store, true), flow, tag),
                       *store, tape == flow.tapes_of(*store).index ? "index" : "entries");
  }
  if (tape < flow.outputs.size() && !flow.outputs[tape].path.empty()) {
    return fmt::format("{}.gf-{}", real_path(flow.outputs[tape].path).string(), tag);
  }
  return fmt::format("{}.gf-{}.spool-{}", anchor_of(flow).string(), tag, tape);
}

File open_whole_tape(const PlannedFlow& flow, std::size_t tape) {
  const std::string path = tape_path(flow, whole_tag, tape);
  if (!fs::exists(path))
    throw SystemError("cannot find " + path + "; all ranks must write to one shared file system");
  return File::open_to_update(path, path);
}

fs::path piece_path(const PlannedFlow& flow, std::size_t store, std::size_t piece) {
  return fmt::format("{}.store-{}-piece-{}",
                     stem_in(store_folder(flow, store, true), flow, whole_tag), store, piece);
}

fs::path store_folder(const PlannedFlow& flow, std::size_t store, bool has_names) {
  if (const fs::path chosen = chosen_folder(flow, store); !chosen.empty()) return real_path(chosen);
  return has_names ? anchor_of(flow).parent_path() : temporary_folder();
}

std::optional<std::size_t> store_of_tape(const PlannedFlow& flow, std::size_t tape) {
  for (std::size_t store = flow.stores.size(); store-- > 0;) {
    if (tape >= flow.tapes_of(store).entries) return store;
  }
  return std::nullopt;
}

bool is_store_data(const PlannedFlow& flow, std::size_t tape) {
  const std::optional<std::size_t> store = store_of_tape(flow, tape);
  return store && flow.tapes_of(*store).data == tape;
}

}  // namespace gatherflow
