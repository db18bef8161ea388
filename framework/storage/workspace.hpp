// One process's files of unfinished work, locked: the tapes, and the ledger that vouches for them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <future>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/ledger.hpp"
#include "storage/work_files.hpp"
#include "stores/closed_files.hpp"

namespace gatherflow {

class Workspace : public Interface {
 public:
  /// Which files have names, by which a later run finds them. The others are temporary.
  enum class Kept : std::uint8_t {
    nothing,  ///< a trial: the outputs are discarded too
    outputs,
    results,  ///< the spools too, so that a run that has streamed everything can be completed
    all       ///< the stores too
  };

  /// Keeps what the files hold. Throws SystemError if another run has them. A shard or a rank has
  /// its `only_pass`.
  Workspace(const PlannedFlow& flow, std::string_view tag, Kept kept,
            std::optional<std::size_t> only_pass = {});
  /// Removes the files, unless a ledger vouches for them.
  ~Workspace() override;

  /// As `Job::tapes`.
  const std::vector<Tape*>& tapes() const { return tapes_; }
  std::vector<std::uint64_t> sizes() const;

  static bool has_ledger_of(const PlannedFlow& flow, std::string_view tag);
  static std::optional<Ledger> stored_ledger_of(const PlannedFlow& flow, std::string_view tag);
  bool has_ledger() const;
  std::optional<Ledger> stored_ledger() const { return stored_ledger_of(flow_, tag_); }

  /// For a rank, before any work: makes a tape the whole run's file itself, so that nothing is left
  /// to copy. It stays its own if it holds work that release 0.1 has left.
  void write_through(std::size_t tape);
  bool writes_through(std::size_t tape) const { return slots_[tape].is_borrowed; }

  /// Cuts the tapes back to the ledger. False if they, or its pieces, do not hold what it recorded.
  bool rewind_to(const Ledger& ledger);
  /// Cuts them back further.
  void cut_to(const std::vector<std::uint64_t>& sizes);
  /// Empties the tapes, and removes any other stores of the stored ledger. The tapes of a whole run
  /// get their prologues.
  void start_afresh();

  /// Makes another process's data the next piece of a store, without a copy.
  void adopt_piece(std::size_t store, std::string_view tag, History& history) const;
  void remove_pieces(std::size_t store) const noexcept;
  /// What the history vouches for: in this workspace, or in the whole run's of another process.
  ClosedFiles closed_files(const History& history) const;

  /// Makes the tapes durable up to the ledger's sizes, and then the ledger.
  void save(Ledger ledger);
  /// The same on another thread. Does nothing while the last such save is under way.
  void save_meanwhile(Ledger ledger);

  /// Moves all the outputs into place, or none.
  void commit();
  void forget_ledger() noexcept;

 private:
  struct Slot {
    std::unique_ptr<Tape> tape;
    std::filesystem::path path = {};    // empty for a stream or a temporary file
    std::filesystem::path target = {};  // empty unless it is an output
    // Such a tape has no path, since it is not this workspace's to cut or to remove.
    bool is_borrowed = false;
  };

  Slot open_slot(std::size_t tape) const;
  Slot open_output(std::size_t tape) const;
  Slot open_store(std::size_t store, std::size_t tape) const;
  bool is_vouched_for(std::size_t tape) const;
  bool is_short_lived(std::size_t tape) const;
  bool has_borrowed_bytes(const Ledger& ledger) const;
  bool has_pieces(const History& history) const;
  std::vector<std::string> paths_for(const History& history) const;
  std::span<const std::byte> prologue_of(std::size_t tape) const;
  void write_ledger(Ledger ledger) const;

  const PlannedFlow& flow_;
  std::string tag_;
  Kept kept_;
  std::optional<std::size_t> only_pass_;
  std::filesystem::path ledger_path_;
  std::vector<Slot> slots_;
  std::vector<Tape*> tapes_;
  std::future<void> saving_;
};

}  // namespace gatherflow
