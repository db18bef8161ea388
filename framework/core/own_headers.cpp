#include "core/own_headers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cctype>
#include <cmath>
#include <cstring>
#include <iterator>
#include <memory>
#include <new>
#include <set>

#include "gatherflow/error.hpp"

namespace gatherflow {
namespace {

// What bytes 233 to 240 of a header hold. The seal tells it from a file's own bytes.
struct RowName {
  std::uint32_t index;
  std::uint32_t seal;
};
constexpr std::size_t row_name_at = TraceHeader::size - sizeof(RowName);

struct OwnRow {
  std::atomic<std::uint32_t> seal = 0;  // 0 while the row is free
  std::atomic<std::uint32_t> users = 0;
  std::array<std::uint8_t, sizeof(RowName)> displaced{};
  std::size_t count = 0;
  std::array<double, most_own_headers> values{};
};

// Rows never move, so only making and freeing one takes the lock.
class OwnRows {
 public:
  bool none_in_use() const { return in_use_.load(std::memory_order_relaxed) == 0; }

  OwnRow& operator[](std::uint32_t index) {
    return (*blocks_[index / block_rows].load())[index % block_rows];
  }

  // Nothing if the header names no row.
  std::optional<std::uint32_t> named_by(const TraceHeader& header) {
    RowName name{};
    std::memcpy(&name, &header.bytes[row_name_at], sizeof name);
    if (name.seal == 0 || name.index >= size_ || (*this)[name.index].seal != name.seal)
      return std::nullopt;
    return name.index;
  }

  // The row has one user.
  RowName make() {
    const std::scoped_lock lock(mutex_);
    if (free_.empty()) grow();
    do {
      last_seal_ = last_seal_ * 1664525U + 1013904223U;  // passes through every number
    } while (last_seal_ == 0);
    const RowName name{free_.back(), last_seal_};
    free_.pop_back();
    ++in_use_;
    (*this)[name.index].users = 1;
    (*this)[name.index].seal = name.seal;
    return name;
  }

  void release(std::span<const std::uint32_t> indices) {
    for (const std::uint32_t index : indices) {
      if (--(*this)[index].users > 0) continue;
      const std::scoped_lock lock(mutex_);
      (*this)[index].seal = 0;
      free_.push_back(index);
      --in_use_;
    }
  }

 private:
  static constexpr std::uint32_t block_rows = 1U << 14U;
  using Block = std::array<OwnRow, block_rows>;

  void grow() {
    const std::size_t block = size_ / block_rows;
    if (block == blocks_.size()) throw std::bad_alloc();
    owned_.push_back(std::make_unique<Block>());
    blocks_[block] = owned_.back().get();
    for (std::uint32_t i = 0; i < block_rows; ++i) free_.push_back(size_ + i);
    size_ += block_rows;
  }

  std::array<std::atomic<Block*>, 1U << 14U> blocks_{};
  std::atomic<std::uint32_t> size_ = 0;
  std::atomic<std::size_t> in_use_ = 0;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Block>> owned_;
  std::vector<std::uint32_t> free_;
  std::uint32_t last_seal_ = 0;
};

// It is never destroyed, since a program's static gathers may outlive it.
OwnRows& own_rows() {
  static auto* const rows = new OwnRows;  // NOLINT(*-non-const-global-variables)
  return *rows;
}

// NOLINTNEXTLINE(*-non-const-global-variables): a header has no other way to its scope
thread_local OwnHeaderScope* current_scope = nullptr;

// Keys are equal if their bytes are, and no standard field starts at an even byte.
std::uint8_t byte_of_own(std::size_t number) { return static_cast<std::uint8_t>(2 * number + 2); }
std::size_t number_of_own(Key key) { return key.byte / 2U - 1; }

// A Key does not own its name, and may outlive its flow in a Summary.
std::string_view lasting_name(std::string_view name) {
  static std::mutex mutex;
  static std::set<std::string, std::less<>> names;
  const std::scoped_lock lock(mutex);
  return *names.emplace(name).first;
}

void require_free_name(std::string_view name) {
  const auto is_plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; };
  if (name.empty() || std::isalpha(static_cast<unsigned char>(name[0])) == 0 ||
      !std::ranges::all_of(name, is_plain)) {
    throw Error(
        fmt::format("'{}' cannot name a header; use a letter, then letters, digits and _", name));
  }
  if (std::ranges::count(Key::all(), name, &Key::name) > 0) {
    throw Error(fmt::format("'{}' is a standard header, and needs no declaration", name));
  }
  for (const std::string_view taken : {"along", "binned", "pi", "all"}) {
    if (name == taken)
      throw Error(fmt::format("'{}' has another meaning in flows; rename the header", name));
  }
}

}  // namespace

Key declare_own_header(std::vector<Key>& declared, std::string_view name) {
  if (const auto known = std::ranges::find(declared, name, &Key::name); known != declared.end())
    return *known;
  require_free_name(name);
  if (declared.size() == most_own_headers) {
    throw Error(fmt::format("'{}' is one too many: a flow has up to {} headers of its own", name,
                            most_own_headers));
  }
  return declared.emplace_back(
      Key{lasting_name(name), byte_of_own(declared.size()), Key::Width::i32, Key::Scale::own});
}

OwnHeaderScope::OwnHeaderScope(std::span<const Key> declared)
    : outer_(current_scope), declared_(declared.empty() ? OwnHeaderScope::declared() : declared) {
  current_scope = this;
}

OwnHeaderScope::OwnHeaderScope(OwnHeaderScope* extended) : outer_(current_scope) {
  current_scope = extended;
}

OwnHeaderScope::~OwnHeaderScope() {
  current_scope = outer_;
  if (!rows_.empty()) own_rows().release(rows_);
}

OwnHeaderScope* OwnHeaderScope::current() { return current_scope; }

std::span<const Key> OwnHeaderScope::declared() {
  return current_scope == nullptr ? std::span<const Key>() : current_scope->declared_;
}

std::vector<Key> all_known_keys() {
  std::vector<Key> all(Key::all().begin(), Key::all().end());
  std::ranges::copy(OwnHeaderScope::declared(), std::back_inserter(all));
  return all;
}

double own_value(const TraceHeader& header, Key key) {
  const std::span<const double> values = own_values(header);
  return number_of_own(key) < values.size() ? values[number_of_own(key)] : 0;
}

void set_own_value(TraceHeader& header, Key key, double value) {
  if (!std::isfinite(value)) {
    throw DataError(fmt::format("{} does not fit the header '{}', which holds finite numbers",
                                value, key.name));
  }
  const std::span<const double> old = own_values(header);
  std::array<double, most_own_headers> values{};
  std::ranges::copy(old, values.begin());
  values.at(number_of_own(key)) = value;
  set_own_values(header, std::span(values).first(std::max(old.size(), number_of_own(key) + 1)));
}

std::span<const double> own_values(const TraceHeader& header) {
  const std::optional<std::uint32_t> index = own_rows().named_by(header);
  if (!index) return {};
  const OwnRow& row = own_rows()[*index];
  return std::span(row.values).first(row.count);
}

void set_own_values(TraceHeader& header, std::span<const double> values) {
  if (values.empty()) return;
  if (values.size() > most_own_headers)
    throw DataError("a stored record is damaged: it has too many headers");
  const RowName name = own_rows().make();
  OwnRow& row = own_rows()[name.index];
  std::memcpy(row.displaced.data(), &without_own_values(header).bytes[row_name_at], sizeof name);
  row.count = values.size();
  std::ranges::copy(values, row.values.begin());
  std::memcpy(&header.bytes[row_name_at], &name, sizeof name);
  // Outside any scope, as in a program that prepares gathers to feed, the row is kept for good.
  if (current_scope == nullptr) return;
  const std::scoped_lock lock(current_scope->mutex_);
  current_scope->rows_.push_back(name.index);
}

bool has_own_values(const Gather& gather) {
  return !own_rows().none_in_use() &&
         std::ranges::any_of(gather.headers(), [](const TraceHeader& header) {
           return own_rows().named_by(header).has_value();
         });
}

TraceHeader without_own_values(const TraceHeader& header) {
  TraceHeader plain = header;
  if (const std::optional<std::uint32_t> index = own_rows().named_by(header)) {
    std::ranges::copy(own_rows()[*index].displaced, &plain.bytes[row_name_at]);
  }
  return plain;
}

void OwnValueKeeper::attach_to(Gather& gather) {
  if (own_rows().none_in_use()) return;
  std::vector<std::uint32_t> rows;
  for (const Gather* part = &gather; part != nullptr;
       part = part->attachments() == nullptr ? nullptr : &part->attachments()->origin) {
    for (const TraceHeader& header : part->headers()) {
      if (const std::optional<std::uint32_t> index = own_rows().named_by(header))
        rows.push_back(*index);
    }
  }
  if (rows.empty()) return;
  for (const std::uint32_t index : rows) ++own_rows()[index].users;
  std::byte* bytes = gather.storage_.get();
  gather.storage_ = {bytes, [storage = gather.storage_, rows = std::move(rows)](std::byte*) {
                       own_rows().release(rows);
                     }};
}

}  // namespace gatherflow
