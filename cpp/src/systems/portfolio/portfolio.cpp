#include "quakerisk/systems/portfolio/portfolio.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "execution/require.hpp"
#include "simd/kernels.hpp"

namespace quakerisk {

Portfolio::Portfolio(std::vector<DamageFunction> all_functions, std::vector<std::vector<Variant>> all_classes,
                     Risks all_risks, std::optional<double> correlation)
    : functions(std::move(all_functions)), classes(std::move(all_classes)), risks(std::move(all_risks)),
      damage_correlation(correlation) {
  require(!correlation || (*correlation >= 0 && *correlation <= 1), "a correlation must be from 0 to 1");
  for (const DamageFunction& function : functions)
    require(function.table.columns() == kumaraswamy::columns, "a damage function lacks columns");
  for (const auto& variants : classes) {
    require(!variants.empty(), "a class needs a variant");
    auto& floors = floors_.emplace_back();
    for (const Variant& variant : variants)
      for (const std::uint32_t number : variant.functions) {
        require(number < functions.size(), "a variant's function is out of range");
        const auto& [measure, table] = functions[number];
        if (const auto known = std::ranges::find(floors, measure, &Floor::measure); known != floors.end())
          known->ln_zero = std::min(known->ln_zero, table.ln_zero);
        else
          floors.push_back({measure, table.ln_zero});
      }
  }
  const auto fits = [&](const auto& column) { return column.empty() || column.size() == risks.keys.size(); };
  require(risks.classes.size() == risks.keys.size() && std::ranges::all_of(risks.values, fits) &&
              std::ranges::all_of(risks.terms, fits) && fits(risks.participations),
          "the risks' columns differ in length");
  for (const std::uint32_t number : risks.classes)
    require(number < classes.size(), "a risk's class is out of range");
}

Zone::Zone(std::span<const std::uint32_t> numbers, std::span<const double> weights) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  require(numbers.size() == weights.size() && numbers.size() < 1 << 24 && total > 0,
          "a zone needs fewer than 2^24 sites, with weights");
  double before = 0;
  for (std::size_t point = 0; point < numbers.size(); before += weights[point++]) {
    starts.push_back(static_cast<float>(before / total));
    sites.push_back(std::bit_cast<float>(numbers[point]));
  }
  starts.resize(std::max<std::size_t>(32, std::bit_ceil(numbers.size())), INFINITY);
  sites.resize(starts.size(), sites.back());
  const auto [first, last] = std::ranges::minmax(numbers);
  require(last < UINT32_MAX, "a zone's site is out of range");
  span = {first, last + 1};
}

InsuredLoss::InsuredLoss(std::shared_ptr<const Portfolio> given, const Field& field,
                         std::vector<Zone> all_zones, std::vector<Placement> placements,
                         std::span<const Output> wanted)
    : portfolio(std::move(given)), zones(std::move(all_zones)), sites(field.sites().size()),
      first_given_draw(field.residuals().given_draws()), outputs(wanted.size()),
      placements_(std::move(placements)), rows_(field.rows()) {
  require(portfolio && outputs > 0, "insured losses need a portfolio and an output");
  require(sites * tile_size < 1u << 31, "there are too many sites");
  for (std::size_t kind = 0; kind < output_kinds; ++kind)
    positions_[kind] = std::ranges::find(wanted, static_cast<Output>(kind)) - wanted.begin();
  for (const DamageFunction& function : portfolio->functions)
    require(function.measure < field.residuals().measures(), "a function's measure is out of range");
  for (const Zone& zone : zones)
    require(zone.span.end <= sites, "a zone's site is out of range");
  for (const Placement& placement : placements_)
    require(placement.risk < portfolio->risks.keys.size() && placement.place < sites + zones.size(),
            "a placement is out of range");
  std::ranges::stable_sort(placements_, {}, &Placement::place);
}

bool InsuredLoss::fits(std::size_t rows, std::size_t groups) const {
  return rows == rows_ &&
         std::ranges::all_of(placements_, [&](const Placement& own) { return own.group < groups / outputs; });
}

void InsuredLoss::add(const Kernels& path, const Tile& tile, std::uint64_t seed, const TileRow* rows,
                      TileSums* groups) const {
  InsuredDraws draws{tile, tile_streams(tile, seed, Purpose::insured_risk), {}};
  const auto loading = static_cast<float>(std::sqrt(portfolio->damage_correlation.value_or(0)));
  if (TileRow bits; tile.has_given_draws()) {
    copy_given_draws(tile, first_given_draw, {&bits, 1});
    path.to_normals({&bits, 1}, loading, false, &draws.shared);
  } else {
    const std::uint64_t everywhere = 0;
    path.draw_normals(tile_streams(tile, seed, Purpose::shared_damage), {&everywhere, 1}, loading, false,
                      &draws.shared);
  }
  const auto add_places = [&](std::size_t first, std::size_t end) {
    const auto at = [&](std::size_t place) {
      return std::ranges::lower_bound(placements_, place, {}, &Placement::place);
    };
    in_pieces<Placement>(tile, {at(first), at(end)},
                         [&](auto piece) { path.add_insured_loss(*this, piece, draws, rows, groups); });
  };
  for (const auto [first, end] : tile.in_range)
    add_places(first, end);
  for (std::size_t number = 0; number < zones.size(); ++number) {
    const Range span = zones[number].span;
    const auto next = std::ranges::upper_bound(tile.in_range, span.first, {}, &Range::end);
    if (next != tile.in_range.end() && next->first < span.end)
      add_places(sites + number, sites + number + 1);
  }
}

} // namespace quakerisk
