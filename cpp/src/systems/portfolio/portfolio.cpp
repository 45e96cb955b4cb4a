#include "quakerisk/systems/portfolio/portfolio.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "execution/require.hpp"
#include "simd/kernels.hpp"

namespace quakerisk {
namespace {

// For each IMT that a class uses, the lowest floor among its damage functions.
std::vector<Portfolio::Floor> lowest_floors(std::span<const Variant> variants,
                                            std::span<const DamageFunction> functions) {
  require(!variants.empty(), "a class needs a variant");
  std::vector<Portfolio::Floor> floors;
  for (const Variant& variant : variants)
    for (const std::uint32_t number : variant.functions) {
      require(number < functions.size(), "a variant's function is out of range");
      const auto& [imt, table] = functions[number];
      const auto known = std::ranges::find(floors, imt, &Portfolio::Floor::measure);
      if (known == floors.end())
        floors.push_back({imt, table.ln_zero});
      else
        known->ln_zero = std::min(known->ln_zero, table.ln_zero);
    }
  return floors;
}

void check_risks(const Risks& risks, std::size_t class_count) {
  const auto fits = [&](const auto& column) { return column.empty() || column.size() == risks.keys.size(); };
  require(risks.classes.size() == risks.keys.size() && std::ranges::all_of(risks.values, fits) &&
              std::ranges::all_of(risks.terms, fits) && fits(risks.participations),
          "the risks' columns differ in length");
  for (const std::uint32_t risk_class : risks.classes)
    require(risk_class < class_count, "a risk's class is out of range");
}

// The copula's factor that all risks share, times its loading.
TileRow draw_shared_factor(const InsuredLoss& model, const Kernels& kernels, const Tile& tile,
                           std::uint64_t seed) {
  const auto loading = static_cast<float>(std::sqrt(model.portfolio->damage_correlation.value_or(0)));
  TileRow factor;
  if (tile.has_given_draws()) {
    TileRow bits;
    copy_given_draws(tile, model.first_given_draw, {&bits, 1});
    kernels.to_normals({&bits, 1}, loading, /*add=*/false, &factor);
  } else {
    const std::uint64_t everywhere = 0;
    const TileStreams streams = tile_streams(tile, seed, Purpose::shared_damage);
    kernels.draw_normals(streams, {&everywhere, 1}, loading, /*add=*/false, &factor);
  }
  return factor;
}

bool overlaps_any(Range sites, std::span<const Range> rising_ranges) {
  const auto next = std::ranges::upper_bound(rising_ranges, sites.first, {}, &Range::end);
  return next != rising_ranges.end() && next->first < sites.end;
}

} // namespace

Portfolio::Portfolio(std::vector<DamageFunction> all_functions, std::vector<std::vector<Variant>> all_classes,
                     Risks all_risks, std::optional<double> correlation)
    : functions(std::move(all_functions)), classes(std::move(all_classes)), risks(std::move(all_risks)),
      damage_correlation(correlation) {
  require(!correlation || (*correlation >= 0 && *correlation <= 1), "a correlation must be from 0 to 1");
  for (const DamageFunction& function : functions)
    require(function.table.columns() == kumaraswamy::columns, "a damage function lacks columns");
  for (const auto& variants : classes)
    floors_.push_back(lowest_floors(variants, functions));
  check_risks(risks, classes.size());
}

Zone::Zone(std::span<const std::uint32_t> site_numbers, std::span<const double> weights) {
  const double total_weight = std::accumulate(weights.begin(), weights.end(), 0.0);
  // The kernel counts them in single precision.
  require(site_numbers.size() == weights.size() && site_numbers.size() < 1 << 24 && total_weight > 0,
          "a zone needs fewer than 2^24 sites, with weights");
  double weight_before = 0;
  for (std::size_t point = 0; point < site_numbers.size(); ++point) {
    starts.push_back(static_cast<float>(weight_before / total_weight));
    sites.push_back(std::bit_cast<float>(site_numbers[point]));
    weight_before += weights[point];
  }
  const std::size_t padded_size = std::max(LinearTable::least_stride, std::bit_ceil(site_numbers.size()));
  starts.resize(padded_size, INFINITY);
  sites.resize(padded_size, sites.back());
  const auto [first, last] = std::ranges::minmax(site_numbers);
  require(last < UINT32_MAX, "a zone's site is out of range");
  span = {first, last + 1};
}

InsuredLoss::InsuredLoss(std::shared_ptr<const Portfolio> insured, const Field& field,
                         std::vector<Zone> all_zones, std::vector<Placement> placements,
                         std::span<const Output> wanted)
    : portfolio(std::move(insured)), zones(std::move(all_zones)), sites(field.sites().size()),
      first_given_draw(field.residuals().given_draws()), outputs(wanted.size()),
      placements_(std::move(placements)), rows_(field.rows()) {
  require(portfolio && outputs > 0, "insured losses need a portfolio and an output");
  // The kernel finds a site's intensity by a signed 32-bit index.
  require(sites * tile_size < 1u << 31, "there are too many sites");
  for (std::size_t kind = 0; kind < output_kinds; ++kind)
    positions_[kind] = std::ranges::find(wanted, static_cast<Output>(kind)) - wanted.begin();
  for (const DamageFunction& function : portfolio->functions)
    require(function.measure < field.residuals().imt_count(), "a function's measure is out of range");
  for (const Zone& zone : zones)
    require(zone.span.end <= sites, "a zone's site is out of range");
  for (const Placement& placement : placements_)
    require(placement.risk < portfolio->risks.keys.size() && placement.place < sites + zones.size(),
            "a placement is out of range");
  std::ranges::stable_sort(placements_, {}, &Placement::place);
}

bool InsuredLoss::fits(std::size_t rows, std::size_t groups) const {
  const auto has_its_sums = [&](const Placement& placement) { return placement.group < groups / outputs; };
  return rows == rows_ && std::ranges::all_of(placements_, has_its_sums);
}

void InsuredLoss::add(const Kernels& kernels, const Tile& tile, std::uint64_t seed, const TileRow* rows,
                      TileSums* groups) const {
  const InsuredDraws draws{.tile = tile,
                           .streams = tile_streams(tile, seed, Purpose::insured_risk),
                           .shared = draw_shared_factor(*this, kernels, tile, seed)};
  const auto first_placement_at = [&](std::size_t place) {
    return std::ranges::lower_bound(placements_, place, {}, &Placement::place);
  };
  const auto add_places = [&](std::size_t first, std::size_t end) {
    in_pieces<Placement>(tile, {first_placement_at(first), first_placement_at(end)},
                         [&](auto piece) { kernels.add_insured_loss(*this, piece, draws, rows, groups); });
  };
  for (const auto [first, end] : tile.in_range)
    add_places(first, end);
  for (std::size_t zone = 0; zone < zones.size(); ++zone)
    if (overlaps_any(zones[zone].span, tile.in_range))
      add_places(sites + zone, sites + zone + 1);
}

} // namespace quakerisk
