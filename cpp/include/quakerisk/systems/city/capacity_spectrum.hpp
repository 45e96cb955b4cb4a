// The capacity spectrum method of Hazus, in the inverse form of Porter (2009). Displacements are in inches,
// accelerations in g, and damping in per cent.
#pragma once

#include <array>

#include "quakerisk/systems/buildings/damage.hpp"

namespace quakerisk {

// Shaking is short, moderate or long.
inline constexpr std::size_t durations = 3;

// The number of the duration that a magnitude gives.
inline constexpr std::size_t duration_of(double mag) {
  if (mag <= 5.5)
    return 0;
  return mag < 7.5 ? 1 : 2;
}

// The period from which the spectrum's displacement is constant: 10^((mag - 5) / 2) seconds.
double ln_corner_period_s(double mag);

// A building class under shaking of one duration, which sets the degradation factor `kappa`. It yields at
// (dy, ay), and has its ultimate capacity at (du, au).
struct Oscillator {
  double dy_in, ay_g, du_in, au_g, elastic_damping_pct, kappa;
};

// The three branches of a 5 %-damped spectrum: Sa(0.3 s), Sa(1 s), and Sa(1 s) times the corner period.
struct Demand {
  double acceleration, velocity, displacement;
};

// A point of a capacity curve: spectral displacement and acceleration, effective damping and period.
struct PerformancePoint {
  double sd_in, sa_g, damping_pct, period_s;
};

// Straight up to the yield point, an arc of an ellipse up to the ultimate point, and flat beyond.
class CapacityCurve {
public:
  explicit CapacityCurve(const Oscillator&);
  // The point at a spectral displacement.
  PerformancePoint at(double sd_in) const;
  // What each branch must reach for the building to be displaced so far.
  Demand needed(double sd_in) const;
  // Where the damped spectrum meets the curve. Exact to about 1e-12. A branch may be infinite.
  PerformancePoint under(const Demand&) const;

private:
  Oscillator oscillator_;
  // The ellipse, whose centre lies below the ultimate point.
  double centre_g_, height_g_, half_width_in_;
  Demand at_yield_, at_ultimate_;
};

// For each demand, the point under it of the curve with that number.
void performance_points(std::span<const CapacityCurve>, std::span<const std::uint32_t> curve_numbers,
                        std::span<const Demand>, std::span<PerformancePoint> out, const Execution&);

// ln(displacement) against the ln of one branch's demand, with a slope of 1 below `ln_yield`. Above it,
// `table` is read at ln(demand). The acceleration branch leaves the displacement without bound from
// `ln_limit` on, so its table is read at ln(ln_limit - ln(demand)).
struct DemandBranch {
  LossCurves table;
  float ln_yield, ln_limit;
};

// A building class, with its branches by duration. `outcomes` are against ln(displacement): shares of an area
// in a state, of a value lost, or of people hurt.
struct SpectralClass {
  std::array<std::array<DemandBranch, 3>, durations> branches;
  LossCurves outcomes;
};

// The buildings of the class `kind` at one site, whose Sa(0.3 s) is in `row` and Sa(1 s) in
// `long_period_row`.
struct SpectralCell {
  std::uint32_t row, long_period_row, kind;
};

// Mean outcomes at the performance points. Here a term's `row` is the number of its cell, by which the terms
// are sorted.
class SpectralLoss : public LossPart {
public:
  SpectralLoss(std::vector<SpectralClass>, std::vector<SpectralCell>, std::vector<Term>);
  bool fits(std::size_t rows, std::size_t groups) const override;
  void add(const Kernels&, const Tile&, std::uint64_t seed, const TileRow*, TileSums*) const override;

private:
  std::vector<SpectralClass> classes_;
  std::vector<SpectralCell> cells_;
  std::vector<Term> terms_;
};

} // namespace quakerisk
