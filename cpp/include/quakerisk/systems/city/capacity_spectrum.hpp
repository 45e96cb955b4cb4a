// The capacity spectrum method of Hazus, in the inverse form of Porter (2009). Displacements are in inches,
// accelerations in g, and damping in per cent.
#pragma once

#include <array>

#include "quakerisk/systems/buildings/damage.hpp"

namespace quakerisk {

// Shaking is short, moderate or long.
inline constexpr std::size_t durations = 3;
inline constexpr std::size_t duration_of(double mag) { return mag <= 5.5 ? 0 : mag < 7.5 ? 1 : 2; }
// The period from which the spectrum's displacement is constant.
double ln_corner_period_s(double mag);

// A building class under shaking of one duration, which sets `kappa`.
struct Oscillator {
  double dy_in, ay_g, du_in, au_g, elastic_damping_pct, kappa;
};

// The three branches of a 5 %-damped spectrum: Sa(0.3 s), Sa(1 s), and Sa(1 s) times the corner period.
struct Demand {
  double acceleration, velocity, displacement;
};

struct PerformancePoint {
  double sd_in, sa_g, damping_pct, period_s;
};

class CapacityCurve {
public:
  explicit CapacityCurve(const Oscillator&);
  PerformancePoint at(double sd_in) const;
  // What each branch must reach for the building to be displaced so far.
  Demand needed(double sd_in) const;
  // Exact to about 1e-12. A branch may be infinite.
  PerformancePoint under(const Demand&) const;

private:
  Oscillator own_;
  double centre_g_, height_g_, half_width_in_;
  Demand at_yield_, at_ultimate_;
};

void performance_points(std::span<const CapacityCurve>, std::span<const std::uint32_t> curves,
                        std::span<const Demand>, std::span<PerformancePoint> out, const Execution&);

// ln(displacement) against the ln of one branch's demand, which adds one for one below `ln_yield`. Above it,
// `table` is read at that ln; or, where the displacement has no bound from `ln_limit` on, at ln(ln_limit -
// ln).
struct DemandBranch {
  LossCurves table;
  float ln_yield, ln_limit;
};

// `outcomes` are against ln(displacement): shares of an area in a state, of a value lost, or of people hurt.
struct SpectralClass {
  std::array<std::array<DemandBranch, 3>, durations> branches;
  LossCurves outcomes;
};

// The buildings of one class at one site, whose Sa(0.3 s) is in `row`.
struct SpectralCell {
  std::uint32_t row, long_period_row, kind;
};

// Here a term's `row` is the number of its cell, by which the terms are sorted.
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
