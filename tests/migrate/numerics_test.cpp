#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "migrate/numerics/bank.hpp"
#include "migrate/numerics/image_rays.hpp"
#include "migrate/numerics/offset_classes.hpp"
#include "support/signals.hpp"

namespace gatherflow::migrate {
namespace {

// The error of a level of the bank, against the derivative of a cosine times `gain`.
double bank_error(double cycles, bool is_volume, std::size_t level, double gain) {
  const double omega = 2 * std::numbers::pi * cycles;
  std::vector<float> trace(601);
  for (std::size_t i = 0; i < trace.size(); ++i)
    trace[i] = static_cast<float>(std::cos(omega * i) * std::exp(-std::pow((i - 300.0) / 110, 4)));
  Bank bank;
  BankFilters(trace.size(), is_volume).fill(trace, level + 1, bank);
  const double power = is_volume ? 1 : 0.5;
  double worst = 0;
  for (const double time : test::evenly_spaced(295, 0.13, 70)) {
    const auto whole = static_cast<std::size_t>(time);
    const float* terms = &bank.rows[level * Bank::terms * bank.row_length + Bank::margin + whole];
    const double u = Bank::origin + time - whole;
    const double value = terms[0] + u * (terms[bank.row_length] + u * terms[2 * bank.row_length]);
    const double truth = gain * std::cos(omega * time - power * std::numbers::pi / 2);
    worst = std::max(worst, std::abs(value / std::pow(omega, power) - truth));
  }
  return worst;
}

TEST(Bank, HoldsTheDerivativeBetweenTheSamples) {
  test::for_each_vector_target([] {
    for (const bool is_volume : {false, true}) {
      EXPECT_LT(bank_error(0.1, is_volume, 0, 1), 0.01);
      EXPECT_LT(bank_error(0.25, is_volume, 0, 1), 0.035);
      EXPECT_LT(bank_error(0.375, is_volume, 0, 1), 0.08);
      EXPECT_LT(bank_error(0.03, is_volume, 8, 1), 0.02);
      EXPECT_LT(bank_error(0.125, is_volume, 8, 0.5), 0.01);
      EXPECT_LT(bank_error(0.22, is_volume, 8, 0), 0.01);
    }
  });
}

TEST(OffsetClasses, HoldEqualNumbersOfTracesOrEqualRanges) {
  const OffsetCounts counts{{100, 1}, {200, 3}, {300, 4}, {900, 4}};
  const OffsetClasses even = OffsetClasses::evenly_filled(counts, 3);
  ASSERT_EQ(even.count(), 3);
  EXPECT_EQ(even.mean_offset(0), 175);
  EXPECT_EQ(even.of(200), 0);
  EXPECT_EQ(even.of(300), 1);
  EXPECT_EQ(OffsetClasses::evenly_filled(counts, 60).count(), 4);

  const OffsetClasses stepped = OffsetClasses::in_steps(counts, 200);
  ASSERT_EQ(stepped.count(), 3);
  EXPECT_EQ(stepped.of(200), 1);
  EXPECT_EQ(stepped.mean_offset(2), 900);
}

// Where the velocity rises linearly to one side, a ray is a circle of radius v / g towards the
// other.
TEST(ImageRays, AreCirclesInALinearGradient) {
  constexpr double gradient = 0.1;
  const Place uphill = std::polar(1.0, 0.7);
  const auto column_at = [&](Place place) {
    return std::vector<double>(21, 2000 + gradient * (place * std::conj(uphill)).real());
  };
  for (const bool is_volume : {false, true}) {
    ImageRays rays(0, 0.1, 900, is_volume);
    for (const double x : test::evenly_spaced(-300, 200, 7)) {
      for (const double y : test::evenly_spaced(0, 150, is_volume ? 4 : 1)) {
        const Place place = is_volume ? Place(x + y / 2, y) : x * uphill;
        rays.add(place, column_at(place));
      }
    }
    // At the one-way time τ it has turned by an angle whose cosine is 1 / cosh gτ.
    const Place exact = -uphill * 2000.0 / gradient * (1 - 1 / std::cosh(gradient * 1.0));
    EXPECT_LT(std::abs(rays.drift_at(0, column_at(0)).back() / exact - 1.0), 0.02);
  }
}

}  // namespace
}  // namespace gatherflow::migrate
