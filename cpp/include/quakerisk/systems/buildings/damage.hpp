// Losses through damage states.
#pragma once

#include "quakerisk/systems/asset_losses.hpp"
#include "quakerisk/systems/vulnerability/linear_table.hpp"

namespace quakerisk {

// Curves against a logarithm, such as mean loss against ln(intensity): polynomials on equal intervals, flat
// beyond them.
struct LossCurves {
  // The coefficients of each polynomial.
  static constexpr std::size_t terms = 6;
  static constexpr std::size_t interval_multiple = 32;

  // `coefficients` are by curve, power and interval, in a variable that runs from -1/2 to 1/2 over an
  // interval.
  LossCurves(std::size_t intervals, std::vector<float> coefficients, float ln_zero, float ln_start,
             float intervals_per_ln);

  std::size_t intervals;
  // The coefficients as given, and again by curve, interval and power. Each instruction set reads the one
  // that suits it.
  std::vector<float> by_power, by_interval;
  // Nothing is lost at or below `ln_zero`. The first interval begins at `ln_start`.
  float ln_zero, ln_start, intervals_per_ln;

  // The number of curves.
  std::size_t count() const { return by_power.size() / (terms * intervals); }
};

// Mean losses, read off curves against ln(intensity).
class ExpectedLoss : public LossPart {
public:
  ExpectedLoss(LossCurves, std::vector<Term>);
  bool fits(std::size_t rows, std::size_t groups) const override { return all_fit(terms_, rows, groups); }
  void add(const Kernels&, const Tile&, std::uint64_t seed, const TileRow*, TileSums*) const override;

private:
  LossCurves curves_;
  std::vector<Term> terms_;
};

// Lognormal curves for reaching each state. Nothing is damaged at or below `ln_zero`; otherwise
// ln(intensity) is clamped between `ln_low` and `ln_high`.
struct LognormalCurves {
  std::vector<double> medians, betas;
  float ln_zero, ln_low, ln_high;
};

// The states of a building class, mildest first, and the share of value lost in each. A table has a column
// for the chance of reaching each. Where curves cross, the milder one caps the other.
struct Fragility {
  std::variant<LognormalCurves, LinearTable> curves;
  std::vector<double> loss_ratios;
};

// Alike buildings at one site. A fraction of a building counts as one smaller building.
struct Asset {
  std::uint64_t key;
  std::uint32_t row, fragility, group;
  double buildings, value;
};

// A building's chance of damage is taken as zero this many deviations below the median: under 1e-9.
inline constexpr double negligible_damage_z = -6;

// Draws a damage state for every building.
class SampledLoss : public LossPart {
public:
  // Few enough buildings that the chance of no damage, (1/2)^n at least, fits single precision.
  static constexpr int block_buildings = 64;

  // Up to that many buildings of one asset, which are drawn together.
  struct Block {
    std::uint64_t key;
    std::uint32_t row, fragility, group;
    float buildings;
    double building_value;
  };

  // `added_loss_ratio` is what reaching it adds to the loss in the state before.
  struct State {
    float ln_median, inverse_beta, added_loss_ratio;
  };

  // A fragility as the kernel reads it. With a `table`, its states need no medians.
  struct Class {
    std::vector<State> states;
    std::optional<LinearTable> table;
    float ln_zero, ln_low, ln_high;
  };

  SampledLoss(const std::vector<Fragility>&, const std::vector<Asset>&);
  bool fits(std::size_t rows, std::size_t groups) const override { return all_fit(blocks_, rows, groups); }
  void add(const Kernels&, const Tile&, std::uint64_t seed, const TileRow*, TileSums*) const override;

private:
  std::vector<Class> classes_;
  std::vector<Block> blocks_;
};

} // namespace quakerisk
