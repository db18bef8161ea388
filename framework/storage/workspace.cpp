#include "storage/workspace.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "core/checksum.hpp"
#include "core/replace.hpp"
#include "plan/file_claims.hpp"
#include "storage/strays.hpp"

namespace gatherflow {
namespace {

namespace fs = std::filesystem;

std::unique_ptr<Tape> open_locked(const fs::path& path, const std::string& name, Tape::Kind kind) {
  File file = File::open_to_update(path, name);
  // The second test catches a run that moved the file into place just before it let go of it.
  if (!file.try_lock() || !file.is_at(path)) {
    throw SystemError(fmt::format("another run is writing {}; wait for it, or stop it", name));
  }
  return std::make_unique<Tape>(std::move(file), kind);
}

// Of the two ends. It tells a tape from one that another run has put in its place.
// A `prologue` stands in for the tape's first bytes.
std::uint64_t checksum_of(const File& file, std::uint64_t size,
                          std::span<const std::byte> prologue = {}) {
  constexpr std::uint64_t end_length = 16 << 10;
  std::vector<std::byte> bytes(std::min(size, end_length));
  Checksum checksum;
  for (const std::uint64_t offset : {std::uint64_t{0}, size - bytes.size()}) {
    file.read_exactly_at(offset, bytes);
    if (offset < prologue.size()) {
      std::copy_n(&prologue[offset], std::min(bytes.size(), prologue.size() - offset),
                  bytes.begin());
    }
    checksum.add(bytes);
  }
  return checksum.value();
}

Seal seal_of(const fs::path& path) {
  const File file = File::open_to_read(path);
  return {file.size(), checksum_of(file, file.size())};
}

fs::path draft_of(const fs::path& ledger) { return ledger.string() + "-draft"; }

}  // namespace

Workspace::Workspace(const PlannedFlow& flow, std::string_view tag, Kept kept,
                     std::optional<std::size_t> only_pass)
    : flow_(flow),
      tag_(tag),
      kept_(kept),
      only_pass_(only_pass),
      ledger_path_(ledger_path(flow, tag)) {
  try {
    for (std::size_t i = 0; i < flow.tape_count(); ++i) {
      tapes_.push_back(slots_.emplace_back(open_slot(i)).tape.get());
    }
  } catch (const SystemError&) {
    for (const Slot& slot : slots_) {
      if (!slot.path.empty() && slot.tape->file().size() == 0) unlink(slot.path.c_str());
    }
    throw;
  }
}

Workspace::~Workspace() {
  if (saving_.valid()) saving_.wait();
  if (has_ledger()) return;
  for (const Slot& slot : slots_) {
    if (!slot.path.empty()) unlink(slot.path.c_str());
  }
  for (std::size_t store = 0; store < flow_.stores.size(); ++store) remove_pieces(store);
}

Workspace::Slot Workspace::open_slot(std::size_t tape) const {
  if (const std::optional<std::size_t> store = store_of_tape(flow_, tape))
    return open_store(*store, tape);
  if (tape < flow_.outputs.size() && !flow_.outputs[tape].path.empty()) return open_output(tape);
  if (kept_ < Kept::results) return {std::make_unique<Tape>()};
  const fs::path path = tape_path(flow_, tag_, tape);
  return {open_locked(path, path, Tape::Kind::durable), path};
}

Workspace::Slot Workspace::open_output(std::size_t tape) const {
  const std::string& path = flow_.outputs[tape].path;
  if (kept_ == Kept::nothing || is_null_device(path)) return {};
  if (is_stream(path)) {
    return {std::make_unique<Tape>(path == "-" ? File::standard_output() : File::open_device(path),
                                   Tape::Kind::stream)};
  }
  const fs::path beside = tape_path(flow_, tag_, tape);
  return {open_locked(beside, path, Tape::Kind::durable), beside, real_path(path)};
}

Workspace::Slot Workspace::open_store(std::size_t store, std::size_t tape) const {
  const Store& planned = flow_.stores[store];
  const StoreTapes tapes = flow_.tapes_of(store);
  if ((only_pass_ && *only_pass_ != planned.written_in) ||
      (tape == tapes.data && planned.is_in_place) ||
      (tape == tapes.index && (only_pass_ || !planned.reorderer)))
    return {};
  if (kept_ < Kept::all)
    return {std::make_unique<Tape>(File::temporary(store_folder(flow_, store, false)),
                                   Tape::Kind::scratch)};
  // Not sent to the disk before a checkpoint asks, since a short run removes it first.
  const fs::path path = tape_path(flow_, tag_, tape);
  Slot slot{open_locked(path, path, Tape::Kind::scratch), path};
  // Others may be able to read a folder such as /tmp, unlike that of the outputs.
  if (path.parent_path() != ledger_path_.parent_path())
    fchmod(slot.tape->file().descriptor(), S_IRUSR | S_IWUSR);
  return slot;
}

std::vector<std::uint64_t> Workspace::sizes() const {
  std::vector<std::uint64_t> all;
  for (const Tape* tape : tapes_) all.push_back(tape == nullptr ? 0 : tape->size());
  return all;
}

bool Workspace::has_ledger_of(const PlannedFlow& flow, std::string_view tag) {
  return access(ledger_path(flow, tag).c_str(), F_OK) == 0;
}

bool Workspace::has_ledger() const { return access(ledger_path_.c_str(), F_OK) == 0; }

std::optional<Ledger> Workspace::stored_ledger_of(const PlannedFlow& flow, std::string_view tag) {
  if (!has_ledger_of(flow, tag)) return std::nullopt;
  const File file = File::open_to_read(ledger_path(flow, tag));
  std::string text(file.size(), 0);
  file.read_exactly_at(0, std::as_writable_bytes(std::span(text)));
  return decode_ledger(text, file.name());
}

void Workspace::write_through(std::size_t tape) {
  Slot& slot = slots_[tape];
  if (slot.tape->file().size() > 0) return;
  unlink(slot.path.c_str());
  slot = {.tape = std::make_unique<Tape>(open_whole_tape(flow_, tape), Tape::Kind::durable),
          .is_borrowed = true};
  tapes_[tape] = slot.tape.get();
}

bool Workspace::has_borrowed_bytes(const Ledger& ledger) const {
  for (std::size_t i = 0; i < ledger.sizes.size(); ++i) {
    if (!writes_through(i)) continue;
    std::uint64_t end = ledger.sizes[i];
    for (const StoredRange& stored : ledger.finished) end = std::max(end, stored.tape_ends.at(i));
    if (tapes_[i]->file().size() < end || (ledger.format == 1 && end > 0)) return false;
  }
  return true;
}

bool Workspace::is_vouched_for(std::size_t tape) const { return !slots_[tape].path.empty(); }

// Of a part only the stores' data is kept, and of the whole all but the stores.
bool Workspace::is_short_lived(std::size_t tape) const {
  return only_pass_ ? !is_store_data(flow_, tape) : store_of_tape(flow_, tape).has_value();
}

bool Workspace::has_pieces(const History& history) const {
  for (const auto& [store, seals] : history.pieces) {
    for (std::size_t piece = 0; piece < seals.size(); ++piece) {
      if (store >= flow_.stores.size() || !fs::exists(piece_path(flow_, store, piece)))
        return false;
      const Seal found = seal_of(piece_path(flow_, store, piece));
      if (found.size != seals[piece].size || found.checksum != seals[piece].checksum) return false;
    }
  }
  return true;
}

std::vector<std::string> Workspace::paths_for(const History& history) const {
  std::vector<std::string> paths{ledger_path_};
  for (std::size_t i = flow_.observation_tape() + 1; i < slots_.size(); ++i) {
    if (is_vouched_for(i)) paths.push_back(slots_[i].path);
  }
  for (const auto& [store, seals] : history.pieces) {
    for (std::size_t piece = 0; store < flow_.stores.size() && piece < seals.size(); ++piece)
      paths.push_back(piece_path(flow_, store, piece));
  }
  return paths;
}

bool Workspace::rewind_to(const Ledger& ledger) {
  if (has_lost_its_cache(ledger)) return false;
  fetch_strays(ledger.paths, paths_for(ledger.history));
  // Format 1 has no stores.
  const std::size_t count = ledger.format == 1 ? flow_.observation_tape() + 1 : tapes_.size();
  if (ledger.sizes.size() != count || ledger.checksums.size() != count ||
      !has_pieces(ledger.history) || !has_borrowed_bytes(ledger))
    return false;
  for (std::size_t i = 0; i < count; ++i) {
    if (writes_through(i)) tapes_[i]->move_to(ledger.sizes[i]);
    if (!is_vouched_for(i)) continue;
    if (tapes_[i]->file().size() < ledger.sizes[i]) return false;
    if (checksum_of(tapes_[i]->file(), ledger.sizes[i]) != ledger.checksums[i]) {
      // A run that was killed at its very end has written the final prologue.
      const std::span<const std::byte> planned = prologue_of(i);
      if (checksum_of(tapes_[i]->file(), ledger.sizes[i], planned) != ledger.checksums[i])
        return false;
      tapes_[i]->file().write_at(0, planned);
    }
    // Ranks have written beyond the sizes of the whole run's ledger, and vouch for that themselves.
    if (!only_pass_ && ledger.processes > 1) {
      tapes_[i]->move_to(ledger.sizes[i]);
    } else {
      tapes_[i]->resize(ledger.sizes[i]);
    }
  }
  return true;
}

void Workspace::cut_to(const std::vector<std::uint64_t>& sizes) {
  for (std::size_t i = 0; i < tapes_.size(); ++i) {
    if (is_vouched_for(i)) tapes_[i]->resize(sizes.at(i));
  }
}

void Workspace::start_afresh() {
  try {
    remove_strays(stored_ledger().value_or(Ledger()).paths, paths_for({}));
  } catch (const DataError&) { /* a damaged ledger names no files */
  }
  forget_ledger();
  for (std::size_t store = 0; store < flow_.stores.size(); ++store) remove_pieces(store);
  for (std::size_t i = 0; i < slots_.size(); ++i) {
    const Slot& slot = slots_[i];
    if (!slot.path.empty()) slot.tape->resize(0);
    // An output that only its owner may read stays so while it is replaced.
    if (!slot.target.empty()) inherit_access(slot.tape->file(), slot.target);
    if (slot.tape) slot.tape->append(prologue_of(i));
  }
}

void Workspace::adopt_piece(std::size_t store, std::string_view tag, History& history) const {
  std::vector<Seal>& seals = history.pieces[store];
  const fs::path written = tape_path(flow_, tag, flow_.tapes_of(store).data);
  const fs::path piece = piece_path(flow_, store, seals.size());
  unlink(piece.c_str());
  // A second name leaves the other's work whole, should this process fail.
  if (link(written.c_str(), piece.c_str()) != 0 && rename(written.c_str(), piece.c_str()) != 0) {
    const int cause = errno;
    throw SystemError(
        fmt::format("cannot take over {}, which must be on a file system that all machines share",
                    written.string()),
        cause);
  }
  seals.push_back(seal_of(piece));
}

void Workspace::remove_pieces(std::size_t store) const noexcept try {
  if (tag_ != whole_tag) return;
  // The last first, so that those that are left after a crash can still be counted.
  std::size_t count = 0;
  while (fs::exists(piece_path(flow_, store, count))) ++count;
  while (count-- > 0) fs::remove(piece_path(flow_, store, count));
} catch (const std::exception&) {
  return;  // a file that stays does no harm
}

ClosedFiles Workspace::closed_files(const History& history) const {
  ClosedFiles files;
  for (std::size_t i = 0; i < history.sizes.size(); ++i) {
    fs::path path = only_pass_ ? tape_path(flow_, whole_tag, i) : slots_[i].path;
    if (path.empty() && tapes_[i] != nullptr)
      path = fmt::format("/proc/self/fd/{}", tapes_[i]->file().descriptor());
    files.tapes.push_back({std::move(path), history.sizes[i]});
  }
  for (std::size_t store = 0; store < flow_.stores.size() && !files.tapes.empty(); ++store) {
    std::vector<fs::path>& pieces = files.pieces[store];
    const auto adopted = history.pieces.find(store);
    if (adopted == history.pieces.end())
      pieces.push_back(files.tapes[flow_.tapes_of(store).data].path);
    while (adopted != history.pieces.end() && pieces.size() < adopted->second.size())
      pieces.push_back(piece_path(flow_, store, pieces.size()));
  }
  return files;
}

std::span<const std::byte> Workspace::prologue_of(std::size_t tape) const {
  if (only_pass_ || tape >= flow_.outputs.size()) return {};
  return flow_.outputs[tape].prologue;
}

void Workspace::write_ledger(Ledger ledger) const {
  ledger.paths = paths_for(ledger.history);
  ledger.checksums.assign(tapes_.size(), 0);
  for (std::size_t i = 0; i < tapes_.size(); ++i) {
    if (writes_through(i)) tapes_[i]->file().sync();
    if (!is_vouched_for(i)) continue;
    if (ledger.sizes[i] > 0 && (ledger.cached_in.empty() || !is_short_lived(i)))
      tapes_[i]->file().sync();
    ledger.checksums[i] = checksum_of(tapes_[i]->file(), ledger.sizes[i]);
  }
  replace_file(ledger_path_, bytes_of(encode(ledger)), draft_of(ledger_path_));
}

void Workspace::save(Ledger ledger) {
  if (saving_.valid()) saving_.get();
  write_ledger(std::move(ledger));
}

void Workspace::save_meanwhile(Ledger ledger) {
  if (saving_.valid()) {
    if (saving_.wait_for(std::chrono::seconds(0)) != std::future_status::ready) return;
    saving_.get();
  }
  saving_ = std::async(std::launch::async, &Workspace::write_ledger, this, std::move(ledger));
}

void Workspace::commit() {
  if (saving_.valid()) saving_.get();
  std::vector<Replacement> replacements;
  for (const Slot& slot : slots_) {
    if (slot.target.empty()) continue;
    inherit_access(slot.tape->file(), slot.target);
    slot.tape->file().sync();
    replacements.push_back({slot.path, slot.target});
  }
  replace_all(replacements);
  forget_ledger();
  for (Slot& slot : slots_) {
    if (!slot.target.empty()) slot.path.clear();
  }
}

void Workspace::forget_ledger() noexcept {
  if (saving_.valid()) saving_.wait();
  unlink(ledger_path_.c_str());
  unlink(draft_of(ledger_path_).c_str());
}

}  // namespace gatherflow
