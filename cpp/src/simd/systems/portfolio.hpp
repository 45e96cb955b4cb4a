// The ground-up and gross losses of insured risks, for a tile of events.
#pragma once

#include "simd/draws.hpp"
#include "simd/systems/claims.hpp"
#include "simd/systems/kumaraswamy.hpp"
#include "simd/tile_rows.hpp"

namespace quakerisk::QUAKERISK_PATH {

// One placement of a risk, in one vector of events.
class InsuredRisk {
public:
  QUAKERISK_INLINE InsuredRisk(const InsuredLoss& model, const Placement& placement,
                               const InsuredDraws& draws, const TileRow* rows, std::size_t first_lane)
      : model_(model), portfolio_(*model.portfolio), draws_(draws), rows_(rows), placement_(placement),
        first_lane_(first_lane), site_(placement.place) {
    if (placement.place >= model.sites)
      site_ = draw_site(model.zones[placement.place - model.sites]);
  }

  QUAKERISK_INLINE void add_to(TileSums* groups) const {
    const std::uint32_t risk_class = portfolio_.risks.classes[placement_.risk];
    TileSums* sums = groups + placement_.group * model_.outputs;
    if (wants(Output::exposed) || wants(Output::most_gross) || wants(Output::site))
      add_exposure(risk_class, sums);
    bool harmed = false;
    for (const auto [imt, ln_zero] : portfolio_.floors(risk_class))
      harmed |= any(ln_intensity_of(imt) > ln_zero);
    if (harmed)
      add_losses(portfolio_.classes[risk_class], sums);
  }

private:
  // The uniform draws that decide the damage of all the risk's coverages.
  struct DamageDraws {
    bool is_sampled;
    // The damage ratio is the one that is exceeded with this chance.
    Floats chance;
    // These choose the variant.
    Floats height, quality;
  };

  QUAKERISK_INLINE bool wants(Output output) const { return model_.position(output) < model_.outputs; }

  QUAKERISK_INLINE void add(Output output, const Amounts& amounts, TileSums* sums) const {
    if (wants(output))
      amounts.add_to(sums[model_.position(output)].lane + first_lane_);
  }

  [[gnu::noinline]] Words random_bits(InsuredLoss::Draw draw) const {
    if (draws_.tile.has_given_draws()) [[unlikely]] {
      // The factor that all risks share comes first.
      const std::size_t draw_number = 1 + std::size_t{placement_.risk} * InsuredLoss::draws_per_risk + draw;
      TileRow given;
      copy_given_draws(draws_.tile, model_.first_given_draw + draw_number, {&given, 1});
      return bits_of(load(given, first_lane_));
    }
    return Counter(draws_.streams, first_lane_, portfolio_.risks.keys[placement_.risk]).draw(draw);
  }

  QUAKERISK_INLINE Floats uniform_draw(InsuredLoss::Draw draw) const {
    return chance_above(random_bits(draw) ^ sign_bit);
  }

  // A binary search for the draw among the zone's cumulative weights.
  [[gnu::noinline]] Words draw_site(const Zone& zone) const {
    const Floats draw = uniform_draw(InsuredLoss::location);
    Floats point = 0.0;
    for (std::size_t step = zone.starts.size() / 2; step > 0; step /= 2) {
      const Floats next = point + static_cast<float>(step);
      point = select(draw > lookup(zone.starts.data(), zone.starts.size(), truncate(next)), next, point);
    }
    return bits_of(lookup(zone.sites.data(), zone.sites.size(), truncate(point)));
  }

  QUAKERISK_INLINE Floats ln_intensity_of(std::size_t imt) const {
    const TileRow* imt_rows = rows_ + imt * model_.sites;
    if (placement_.place < model_.sites)
      return load(imt_rows[placement_.place], first_lane_);
    // In a zone, each event has another site.
    const Words cells = (site_ << std::countr_zero(tile_size)) + load(&counting_numbers<lanes>[0]);
    return lookup(imt_rows->lane + first_lane_, SIZE_MAX, cells);
  }

  // One quantile serves all coverages. It follows a Gaussian copula with one factor.
  QUAKERISK_INLINE Floats damage_chance() const {
    const Words bits = random_bits(InsuredLoss::damage);
    if (*portfolio_.damage_correlation == 0)
      return chance_above(bits);
    const Floats independent_loading = sqrt(Floats(1 - *portfolio_.damage_correlation));
    return normal_cdf(-mul_add(independent_loading, normal(bits), load(draws_.shared, first_lane_)));
  }

  // What needs no draw is not drawn.
  QUAKERISK_INLINE DamageDraws draw_for_damage(std::span<const Variant> variants) const {
    const bool is_sampled = portfolio_.damage_correlation.has_value();
    return {.is_sampled = is_sampled,
            .chance = is_sampled ? damage_chance() : 0.0,
            .height = variants.back().height_start > 0 ? uniform_draw(InsuredLoss::height) : 1.0,
            .quality = variants.size() > 1 ? uniform_draw(InsuredLoss::quality) : 1.0};
  }

  // In each event, that of the last variant whose starts both draws pass.
  QUAKERISK_INLINE Floats damage_ratio(std::span<const Variant> variants, std::size_t coverage,
                                       const DamageDraws& drawn) const {
    Floats mean = 0.0;
    DamageRatio distribution{};
    for (const Variant& variant : variants) {
      const auto& [imt, table] = portfolio_.functions[variant.functions[coverage]];
      const Floats ln_intensity = ln_intensity_of(imt);
      const TablePosition position(table, ln_intensity);
      const Mask shaken = ln_intensity > table.ln_zero;
      const Mask chosen =
          min(drawn.height - variant.height_start, drawn.quality - variant.quality_start) > 0.0;
      if (!drawn.is_sampled)
        mean = select(chosen, select(shaken, position.read(table, kumaraswamy::mean), 0.0), mean);
      else if (variants.size() == 1)
        return DamageRatio(table, position, shaken).exceeded_with(drawn.chance);
      else
        distribution.replace_where(chosen, DamageRatio(table, position, shaken));
    }
    return drawn.is_sampled ? distribution.exceeded_with(drawn.chance) : min(mean, 1.0);
  }

  // The outputs that do not depend on the damage.
  [[gnu::noinline]] void add_exposure(std::uint32_t risk_class, TileSums* sums) const {
    const std::size_t any_imt = portfolio_.floors(risk_class)[0].measure;
    const Floats one_if_shaken = select(ln_intensity_of(any_imt) > no_shaking, 1.0, 0.0);
    const Claim total_loss(portfolio_.risks, placement_.risk, [&](std::size_t) { return one_if_shaken; });
    add(Output::exposed, total_loss.ground_up, sums);
    add(Output::most_gross, total_loss.gross, sums);
    if (wants(Output::site))
      for (std::size_t lane = 0; lane < lanes; ++lane)
        sums[model_.position(Output::site)].lane[first_lane_ + lane] +=
            site_.part[lane / native::lanes][lane % native::lanes];
  }

  [[gnu::noinline]] void add_losses(std::span<const Variant> variants, TileSums* sums) const {
    const DamageDraws drawn = draw_for_damage(variants);
    const auto ratio_of = [&](std::size_t coverage) __attribute__((always_inline)) {
      return damage_ratio(variants, coverage, drawn);
    };
    const Claim claim(portfolio_.risks, placement_.risk, ratio_of);
    add(Output::ground_up, claim.ground_up, sums);
    add(Output::gross, claim.gross, sums);
    add_impacted_value(Output::impacted_ground_up, claim.ground_up, sums);
    add_impacted_value(Output::impacted_gross, claim.gross, sums);
  }

  // The risk's whole value, in the events in which it has a loss.
  QUAKERISK_INLINE void add_impacted_value(Output output, const Amounts& losses, TileSums* sums) const {
    if (!wants(output))
      return;
    double value = 0;
    for (const auto& coverage_values : portfolio_.risks.values)
      value += coverage_values.empty() ? 0 : coverage_values[placement_.risk];
    for (std::size_t lane = 0; lane < lanes; ++lane)
      sums[model_.position(output)].lane[first_lane_ + lane] += losses.lane[lane] > 0 ? value : 0;
  }

  const InsuredLoss& model_;
  const Portfolio& portfolio_;
  const InsuredDraws& draws_;
  const TileRow* rows_;
  Placement placement_;
  std::size_t first_lane_;
  // Where the risk stands in each event.
  Words site_;
};

inline void add_insured_loss(const InsuredLoss& model, std::span<const Placement> placements,
                             const InsuredDraws& draws, const TileRow* rows, TileSums* groups) {
  for (const Placement& placement : placements)
    for (std::size_t first_lane = 0; first_lane < draws.tile.count; first_lane += lanes)
      InsuredRisk(model, placement, draws, rows, first_lane).add_to(groups);
}

} // namespace quakerisk::QUAKERISK_PATH
