// Direct losses of assets under shaking, summed by groups of the caller's choice.
#pragma once

#include <variant>

#include "quakerisk/hazard/given_fields.hpp"

namespace quakerisk {

struct Tile;
struct Kernels;

// The losses of a tile's events.
struct alignas(64) TileSums {
  double lane[tile_size];
};

// `weight` times one of a part's curves, read at one row of the field.
struct Term {
  std::uint32_t row, curve, group;
  double weight;
};

// Assets whose losses follow from shaking in one way.
class LossPart {
public:
  virtual ~LossPart() = default;
  // Whether it reads and writes only within so many rows of the field and so many groups.
  virtual bool fits(std::size_t rows, std::size_t groups) const = 0;
  // Adds the losses of a tile's events to their groups. `rows` hold ln(intensity).
  virtual void add(const Kernels&, const Tile&, std::uint64_t seed, const TileRow* rows,
                   TileSums* groups) const = 0;

protected:
  static bool all_fit(const auto& items, std::size_t rows, std::size_t groups) {
    for (const auto& item : items)
      if (item.row >= rows || item.group >= groups)
        return false;
    return true;
  }
};

// Where the ground-motion fields come from.
using Shaking = std::variant<std::shared_ptr<const Field>, std::shared_ptr<const GivenFields>>;

// The losses of several parts under the same ground-motion fields.
class AssetLosses {
public:
  AssetLosses(Shaking, std::vector<std::shared_ptr<const LossPart>>, std::size_t groups);

  // The losses, as out[event][group].
  void losses(std::span<const Event>, std::uint64_t seed, std::span<double> out, const Execution&) const;

  // The columns of totals(): the sum over events of weight * loss, that of its square, and a histogram.
  // Its bins are by the loss as a share of the whole. Each holds the weight of the events from its level up
  // to the one before. The levels are 1, 15/16, 14/16 and so on to 1/2, and on down in eight steps to each of
  // 24 halvings.
  static constexpr std::size_t share_levels = 8 * 24 + 1;
  static constexpr std::size_t sum_column = 0, squares_column = 1, first_share_column = 2;
  static double share_at(std::size_t level);
  static std::size_t totals_columns(bool with_histogram) {
    return first_share_column + (with_histogram ? share_levels : 0);
  }

  // Sums over the events, as out[group][column].
  // `wholes` has each group's greatest loss, or is empty for no histogram.
  void totals(std::span<const Event>, std::span<const double> weights, std::span<const double> wholes,
              std::uint64_t seed, std::span<double> out, const Execution&) const;
  std::size_t groups() const { return groups_; }

private:
  template <class CountSlices, class Take>
  void for_each_tile_of_losses(std::span<const Event>, std::uint64_t seed, const Execution&, CountSlices,
                               Take) const;

  Shaking shaking_;
  std::vector<std::shared_ptr<const LossPart>> parts_;
  std::size_t rows_, groups_;
};

} // namespace quakerisk
