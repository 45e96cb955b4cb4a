// Direct losses of assets in a field. Both classes give out[event][group]; the caller chooses the groups.
#pragma once

#include "quakerisk/field.hpp"

namespace quakerisk {

// The losses of a tile's events.
struct alignas(64) TileSums {
  double lane[tile_size];
};

// Mean loss against ln(intensity): polynomials on equal intervals, zero below them and flat above.
struct LossCurves {
  static constexpr std::size_t terms = 6;
  static constexpr std::size_t interval_multiple = 32;

  std::size_t intervals;
  // [curve][power][interval], in a variable that runs from -1/2 to 1/2 over an interval.
  std::vector<float> coefficients;
};

// `weight` times a curve, read at one row of the field.
struct CurveTerm {
  std::uint32_t row, curve, group;
  float weight, ln_start, intervals_per_ln;
};

class ExpectedLoss {
public:
  ExpectedLoss(std::shared_ptr<const Field>, LossCurves, std::vector<CurveTerm>, std::size_t groups);
  void losses(std::span<const Event>, std::uint64_t seed, std::span<double> out, const Execution&) const;
  std::size_t groups() const { return groups_; }

private:
  std::shared_ptr<const Field> field_;
  LossCurves curves_;
  std::vector<CurveTerm> terms_;
  std::size_t groups_;
};

// A lognormal curve for reaching a state, and the share of value lost in it.
struct DamageState {
  double median_g, beta, loss_ratio;
};

// The states of a building class, mildest first. Where curves cross, the milder one caps the other.
using Fragility = std::vector<DamageState>;

// Alike buildings at one site. A fraction of a building counts as one smaller building.
struct Asset {
  std::uint64_t key;
  std::uint32_t row, fragility, group;
  double buildings, value;
};

// A building's chance of damage is taken as zero this many deviations below the median: under 1e-9.
inline constexpr double negligible_damage_z = -6;

// Draws a damage state for every building.
class SampledLoss {
public:
  // Few enough buildings that the chance of no damage, (1/2)^n at least, fits single precision.
  static constexpr int block_buildings = 64;

  struct Block {
    std::uint64_t key;
    std::uint32_t row, fragility, group;
    float buildings;
    double building_value;
  };

  struct State {
    float ln_median, inverse_beta, added_loss_ratio;
  };

  SampledLoss(std::shared_ptr<const Field>, const std::vector<Fragility>&, const std::vector<Asset>&,
              std::size_t groups);
  void losses(std::span<const Event>, std::uint64_t seed, std::span<double> out, const Execution&) const;
  std::size_t groups() const { return groups_; }

private:
  std::shared_ptr<const Field> field_;
  std::vector<std::vector<State>> states_;
  std::vector<Block> blocks_;
  std::size_t groups_;
};

} // namespace quakerisk
