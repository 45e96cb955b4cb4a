// The ground-up and gross losses of insured risks, for a tile of events.
#pragma once

#include "simd/draws.hpp"
#include "simd/systems/kumaraswamy.hpp"

namespace quakerisk::QUAKERISK_PATH {

// Money is in double precision, so that a limit is met to the cent.
struct Amounts {
  alignas(64) double lane[lanes];

  QUAKERISK_INLINE Amounts(double amount, Floats shares) {
    alignas(64) float each[lanes];
    store(each, shares);
    for (std::size_t i = 0; i < lanes; ++i)
      lane[i] = amount * static_cast<double>(each[i]);
  }

  QUAKERISK_INLINE void add_to(double* sums) const {
    for (std::size_t i = 0; i < lanes; ++i)
      sums[i] += lane[i];
  }

  QUAKERISK_INLINE void apply(const std::vector<Terms>& column, std::size_t risk) {
    if (column.empty())
      return;
    const auto less = [](double a, double b) __attribute__((always_inline)) { return a < b ? a : b; };
    const auto more = [](double a, double b) __attribute__((always_inline)) { return a > b ? a : b; };
    const Terms terms = column[risk];
    for (double& loss : lane) {
      const double deducted =
          less(more(loss * terms.deducted_share, terms.least_deducted), terms.most_deducted);
      loss = less(more(loss - deducted, 0), less(loss * terms.limit_share, terms.limit));
    }
  }
};

struct Claim {
  Amounts ground_up{0, 0.0}, gross{0, 0.0};

  // ratio_of(coverage) gives its damage ratios.
  template <class Ratio> QUAKERISK_INLINE Claim(const Risks& risks, std::size_t risk, Ratio ratio_of) {
#pragma GCC unroll 1
    for (std::size_t coverage = 0; coverage < coverages; ++coverage) {
      if (coverage == coverages - 1)
        gross.apply(risks.terms[coverages], risk);
      if (risks.values[coverage].empty() || risks.values[coverage][risk] == 0)
        continue;
      Amounts loss(risks.values[coverage][risk], ratio_of(coverage));
      loss.add_to(ground_up.lane);
      loss.apply(risks.terms[coverage], risk);
      loss.add_to(gross.lane);
    }
    gross.apply(risks.terms[coverages + 1], risk);
    if (!risks.participations.empty())
      for (double& loss : gross.lane)
        loss *= risks.participations[risk];
  }
};

// One placement in the events from lane `first` on.
class InsuredRisk {
public:
  QUAKERISK_INLINE InsuredRisk(const InsuredLoss& model, const Placement& placement,
                               const InsuredDraws& draws, const TileRow* rows, std::size_t first)
      : model_(model), portfolio_(*model.portfolio), draws_(draws), rows_(rows), placement_(placement),
        first_(first), site_(placement.place) {
    if (placement.place >= model.sites)
      site_ = site_in(model.zones[placement.place - model.sites]);
  }

  QUAKERISK_INLINE void add_to(TileSums* groups) const {
    const std::uint32_t own_class = portfolio_.risks.classes[placement_.risk];
    TileSums* sums = groups + placement_.group * model_.outputs;
    if (wants(Output::exposed) || wants(Output::most_gross) || wants(Output::site))
      add_exposure(own_class, sums);
    bool harmed = false;
    for (const auto [measure, ln_zero] : portfolio_.floors(own_class))
      harmed |= any(ln_intensity(measure) > ln_zero);
    if (harmed)
      add_losses(portfolio_.classes[own_class], sums);
  }

private:
  QUAKERISK_INLINE bool wants(Output output) const { return model_.position(output) < model_.outputs; }

  QUAKERISK_INLINE void add(Output output, const Amounts& amounts, TileSums* sums) const {
    if (wants(output))
      amounts.add_to(sums[model_.position(output)].lane + first_);
  }

  [[gnu::noinline]] Words bits(InsuredLoss::Draw draw) const {
    if (TileRow given; draws_.tile.has_given_draws()) [[unlikely]] {
      const std::size_t own = std::size_t{placement_.risk} * InsuredLoss::draws_per_risk + draw;
      copy_given_draws(draws_.tile, model_.first_given_draw + 1 + own, {&given, 1});
      return bits_of(load(given.lane + first_));
    }
    const Counter counter(draws_.streams, first_, portfolio_.risks.keys[placement_.risk]);
    return philox(counter.low, counter.high, draw);
  }

  QUAKERISK_INLINE Floats uniform_draw(InsuredLoss::Draw draw) const {
    return chance_above(bits(draw) ^ 0x80000000);
  }

  [[gnu::noinline]] Words site_in(const Zone& zone) const {
    const Floats draw = uniform_draw(InsuredLoss::location);
    Floats point = 0.0;
    for (std::size_t step = zone.starts.size() / 2; step > 0; step /= 2) {
      const Floats next = point + static_cast<float>(step);
      point = select(draw > lookup(zone.starts.data(), zone.starts.size(), truncate(next)), next, point);
    }
    return bits_of(lookup(zone.sites.data(), zone.sites.size(), truncate(point)));
  }

  QUAKERISK_INLINE Floats ln_intensity(std::size_t measure) const {
    const TileRow* own = rows_ + measure * model_.sites;
    if (placement_.place < model_.sites)
      return load(own[placement_.place].lane + first_);
    static_assert(tile_size == 1 << 6);
    return lookup(own->lane + first_, SIZE_MAX, (site_ << 6) + lane_numbers());
  }

  // One quantile serves all coverages. It follows a Gaussian copula with one factor.
  QUAKERISK_INLINE Floats damage_chance() const {
    const Words own = bits(InsuredLoss::damage);
    if (*portfolio_.damage_correlation == 0)
      return chance_above(own);
    const Floats loading = sqrt(Floats(1 - *portfolio_.damage_correlation));
    return normal_cdf(-mul_add(loading, normal(own), load(draws_.shared.lane + first_)));
  }

  [[gnu::noinline]] void add_exposure(std::uint32_t own_class, TileSums* sums) const {
    const Floats shaken =
        select(ln_intensity(portfolio_.floors(own_class)[0].measure) > no_shaking, 1.0, 0.0);
    const Claim most(portfolio_.risks, placement_.risk, [&](std::size_t) { return shaken; });
    add(Output::exposed, most.ground_up, sums);
    add(Output::most_gross, most.gross, sums);
    if (wants(Output::site))
      for (std::size_t lane = 0; lane < lanes; ++lane)
        sums[model_.position(Output::site)].lane[first_ + lane] +=
            site_.part[lane / native::lanes][lane % native::lanes];
  }

  [[gnu::noinline]] void add_losses(std::span<const Variant> variants, TileSums* sums) const {
    const bool sampled = portfolio_.damage_correlation.has_value();
    const Floats chance = sampled ? damage_chance() : 0.0;
    const Floats height = variants.back().height_start > 0 ? uniform_draw(InsuredLoss::height) : 1.0;
    const Floats quality = variants.size() > 1 ? uniform_draw(InsuredLoss::quality) : 1.0;
    const Claim claim(
        portfolio_.risks, placement_.risk, [&](std::size_t coverage) __attribute__((always_inline)) {
          Floats mean = 0.0;
          DamageRatio ratio{};
          for (const Variant& variant : variants) {
            const auto& [measure, table] = portfolio_.functions[variant.functions[coverage]];
            const Floats own = ln_intensity(measure);
            const Place place(table, own);
            const Mask chosen = min(height - variant.height_start, quality - variant.quality_start) > 0.0;
            if (!sampled)
              mean = select(chosen, select(own > table.ln_zero, place.read(table, kumaraswamy::mean), 0.0),
                            mean);
            else if (variants.size() == 1)
              return DamageRatio(table, place, own > table.ln_zero).exceeded(chance);
            else
              ratio.take(chosen, DamageRatio(table, place, own > table.ln_zero));
          }
          return sampled ? ratio.exceeded(chance) : min(mean, 1.0);
        });
    add(Output::ground_up, claim.ground_up, sums);
    add(Output::gross, claim.gross, sums);
    add_impacted(Output::impacted_ground_up, claim.ground_up, sums);
    add_impacted(Output::impacted_gross, claim.gross, sums);
  }

  QUAKERISK_INLINE void add_impacted(Output output, const Amounts& losses, TileSums* sums) const {
    if (!wants(output))
      return;
    double value = 0;
    for (const auto& column : portfolio_.risks.values)
      value += column.empty() ? 0 : column[placement_.risk];
    for (std::size_t lane = 0; lane < lanes; ++lane)
      sums[model_.position(output)].lane[first_ + lane] += losses.lane[lane] > 0 ? value : 0;
  }

  const InsuredLoss& model_;
  const Portfolio& portfolio_;
  const InsuredDraws& draws_;
  const TileRow* rows_;
  Placement placement_;
  std::size_t first_;
  Words site_;
};

inline void add_insured_loss(const InsuredLoss& model, std::span<const Placement> placements,
                             const InsuredDraws& draws, const TileRow* rows, TileSums* groups) {
  for (const Placement& placement : placements)
    for (std::size_t first = 0; first < draws.tile.count; first += lanes)
      InsuredRisk(model, placement, draws, rows, first).add_to(groups);
}

} // namespace quakerisk::QUAKERISK_PATH
