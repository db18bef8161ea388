// What `srme` tells of its work: the energy that it has removed, and the wavelet that it has found.
#pragma once

#include <optional>
#include <span>

#include "common/picture_file.hpp"
#include "surface/line_setup.hpp"

namespace gatherflow::surface {

class SrmeAccount {
 public:
  explicit SrmeAccount(Plan& plan)
      : picture_(plan, "picture", "The wavelet"),
        table_(plan.offer("wavelet", plan["wavelet"], "time,amplitude\n")),
        spool_(plan.spool()) {}

  /// For the step's shot. The first of a block brings the block's inverse wavelet.
  void note(Step& step, const Shot& shot, const Gather& primaries, const LineGrid& grid,
            std::span<const Complex> inverse_wavelet) const;
  void finish(Finish& finish, const LineSetup& setup) const;
  void finish_without_shots(Finish& finish) const;

 private:
  PictureFile picture_;
  std::optional<Output> table_;
  Output spool_;
};

}  // namespace gatherflow::surface
