// The parameter `q`: interval Q by time and, from a table or a section, by place.
#pragma once

#include <array>
#include <compare>
#include <optional>
#include <string>
#include <vector>

#include "common/places.hpp"
#include "formats/seismic_file.hpp"
#include "gatherflow/methods/absorption.hpp"
#include "gatherflow/node.hpp"
#include "gatherflow/parameter.hpp"

namespace gatherflow::deconvolution {

/// Safe on any thread.
class QModel {
 public:
  /// Traces with equal places have the same loss.
  struct Place {
    double start_time = 0;
    Blend blend;  ///< of the places of the table, or of the traces of the section

    auto operator<=>(const Place&) const = default;  // NOLINT(*-use-nullptr): a false alarm
  };

  static Type type();
  /// The forms of `q`, for a parameter's doc.
  static std::string forms();

  explicit QModel(Plan& plan);

  /// Throws DataError if a section lacks this trace.
  Place place_of(const TraceHeader& header) const;
  /// Throws DataError if a section's trace is not positive or does not cover the times.
  std::vector<double> loss_at(const Place& place) const;

  /// The layers in the middle of the line.
  std::vector<QLayer> typical_layers() const;

 private:
  using Address = std::array<std::int32_t, 2>;

  void read_table(Plan& plan);
  void open_section(Notes& notes);
  Address address_of(const TraceHeader& header) const;
  std::vector<QLayer> section_layers(std::uint64_t index, std::optional<double> start_time) const;

  TimeAxis time_;
  std::string path_;
  Places places_;
  std::vector<std::vector<QLayer>> layers_;  // for each place
  std::optional<SeismicFile> section_;
  std::vector<Key> section_keys_;
  std::vector<std::pair<Address, std::uint64_t>> section_index_;  // sorted
};

}  // namespace gatherflow::deconvolution
