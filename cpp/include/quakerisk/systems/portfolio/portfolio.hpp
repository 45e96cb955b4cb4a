// Insured risks: uncertain damage to several coverages, and the terms that turn it into a claim.
#pragma once

#include <array>

#include "quakerisk/systems/asset_losses.hpp"
#include "quakerisk/systems/vulnerability/linear_table.hpp"

namespace quakerisk {

// Building, other structures, contents and business interruption.
inline constexpr std::size_t coverages = 4;
inline constexpr std::size_t business_interruption = coverages - 1;
// Terms apply to each coverage, then to the first three together, then to all.
inline constexpr std::size_t term_levels = coverages + 2;
inline constexpr std::size_t property_damage_level = coverages, all_coverages_level = coverages + 1;

// The deductible is a share of the loss, held between two amounts.
// The limit is the lesser of a share of the loss and an amount.
struct Terms {
  double deducted_share, least_deducted, most_deducted, limit_share, limit;
};

// `measure` is the number of its IMT in the field. Its table has the columns of kumaraswamy.hpp.
struct DamageFunction {
  std::uint32_t measure;
  LinearTable table;
};

// What a risk of uncertain height or quality may be, with the damage function of each coverage. Of its
// class's variants it is the last whose starts both its uniform draws reach.
struct Variant {
  float height_start, quality_start;
  std::array<std::uint32_t, coverages> functions;
};

// Columns with an entry for each risk. One that no risk needs is empty.
struct Risks {
  std::vector<std::uint64_t> keys;
  std::vector<std::uint32_t> classes;
  std::array<std::vector<double>, coverages> values;
  std::array<std::vector<Terms>, term_levels> terms;
  std::vector<double> participations;
};

// The risks and their vulnerability, apart from where they stand.
class Portfolio {
public:
  // Without a `damage_correlation`, each coverage loses its mean.
  Portfolio(std::vector<DamageFunction>, std::vector<std::vector<Variant>> classes, Risks,
            std::optional<double> damage_correlation);

  // A class is unharmed while all of its IMTs are at or below their floors.
  struct Floor {
    std::uint32_t measure;
    float ln_zero;
  };

  const std::vector<DamageFunction> functions;
  const std::vector<std::vector<Variant>> classes;
  const Risks risks;
  const std::optional<double> damage_correlation;

  std::span<const Floor> floors(std::uint32_t of_class) const { return floors_[of_class]; }

private:
  std::vector<std::vector<Floor>> floors_;
};

// Weighted sites, of which each event draws one for each risk that is known by the zone alone.
class Zone {
public:
  Zone(std::span<const std::uint32_t> sites, std::span<const double> weights);

  // The share of the weight before each site, and the site's number as a float's bits. Both are padded to a
  // power of two.
  std::vector<float> starts, sites;
  // All its sites lie within this.
  Range span;
};

// Where a risk stands. `place` is a site's number, or the count of sites plus a zone's number.
struct Placement {
  std::uint32_t risk, place, group;
};

// What can be summed over placements. `exposed` is the value that an event shakes, and `most_gross` what its
// total loss would cost. The `impacted` values are those of the risks with a loss. `site` is where the risk
// stands.
enum class Output { ground_up, gross, exposed, most_gross, impacted_ground_up, impacted_gross, site };
inline constexpr std::size_t output_kinds = 7;

// The losses of a portfolio's risks at their places. Each placement adds to the sums from group * outputs on.
// An event's given draws go on after the field's: the shared factor, then for each risk those of `Draw`.
class InsuredLoss : public LossPart {
public:
  // What is uncertain about one risk.
  enum Draw : std::uint32_t { damage, location, height, quality, draws_per_risk };

  InsuredLoss(std::shared_ptr<const Portfolio>, const Field&, std::vector<Zone>, std::vector<Placement>,
              std::span<const Output>);
  bool fits(std::size_t rows, std::size_t groups) const override;
  void add(const Kernels&, const Tile&, std::uint64_t seed, const TileRow*, TileSums*) const override;

  const std::shared_ptr<const Portfolio> portfolio;
  const std::vector<Zone> zones;
  const std::size_t sites, first_given_draw, outputs;

  // An output's position among those wanted; `outputs` if it is not wanted.
  std::size_t position(Output output) const { return positions_[static_cast<std::size_t>(output)]; }

private:
  std::vector<Placement> placements_;
  std::array<std::size_t, output_kinds> positions_;
  std::size_t rows_;
};

} // namespace quakerisk
