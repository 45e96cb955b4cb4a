// Quantiles of the damage ratio. Between two levels the chances of no and of total damage are linear, and a
// partial damage is a weighted mean of the two levels' quantiles, which keeps the mean linear too.
#pragma once

#include "quakerisk/systems/vulnerability/kumaraswamy.hpp"
#include "simd/systems/linear_table.hpp"

namespace quakerisk::QUAKERISK_PATH {

// The distribution of a partial damage at one level of the table.
struct PartialDamage {
  Floats per_alpha, per_beta, ln_scale;

  QUAKERISK_INLINE void replace_where(Mask chosen, const PartialDamage& other) {
    per_alpha = select(chosen, other.per_alpha, per_alpha);
    per_beta = select(chosen, other.per_beta, per_beta);
    ln_scale = select(chosen, other.ln_scale, ln_scale);
  }

  // The ratio that is exceeded with the chance w: exp(ln_scale) * (1 - w^per_beta)^per_alpha.
  QUAKERISK_INLINE Floats exceeded_with(Floats ln_w) const {
    // These bounds keep later products clear of subnormal numbers, which are slow.
    constexpr double least_ln_power = -80, least_ln_ratio = -70;
    const Exponential power(max(ln_w * per_beta, least_ln_power));
    const Floats rest = power.one_minus_value();
    // What rounding took from `rest` counts where 1 / alpha is large.
    const Floats ln_rest = log(rest) + select(rest > 0.5, (1.0 - rest) - power.value(), 0.0);
    return Exponential(clamp(mul_add(per_alpha, ln_rest, ln_scale), least_ln_ratio, 0.0)).value();
  }
};

// The distribution of the damage ratio at each event's intensity.
class DamageRatio {
public:
  DamageRatio() = default;

  QUAKERISK_INLINE DamageRatio(const LinearTable& table, const TablePosition& position, Mask shaken) {
    const Ends partial_chances = position.ends(table, kumaraswamy::partial_chance);
    upper_chance_ = position.fraction * partial_chances.high;
    const Floats partial_chance = mul_add(1.0 - position.fraction, partial_chances.low, upper_chance_);
    total_chance_ = select(shaken, position.read(table, kumaraswamy::total_chance), 0.0);
    partial_chance_ = select(shaken, partial_chance, 0.0);
    const Ends per_alpha = position.ends(table, kumaraswamy::per_alpha);
    const Ends per_beta = position.ends(table, kumaraswamy::per_beta);
    const Ends ln_scale = position.ends(table, kumaraswamy::ln_scale);
    lower_ = {per_alpha.low, per_beta.low, ln_scale.low};
    upper_ = {per_alpha.high, per_beta.high, ln_scale.high};
  }

  QUAKERISK_INLINE void replace_where(Mask chosen, const DamageRatio& other) {
    total_chance_ = select(chosen, other.total_chance_, total_chance_);
    partial_chance_ = select(chosen, other.partial_chance_, partial_chance_);
    upper_chance_ = select(chosen, other.upper_chance_, upper_chance_);
    lower_.replace_where(chosen, other.lower_);
    upper_.replace_where(chosen, other.upper_);
  }

  // The ratio that is exceeded with this chance, which is above 0.
  QUAKERISK_INLINE Floats exceeded_with(Floats chance) const {
    constexpr double above_any_chance = 2;
    const Floats past_total = chance - total_chance_;
    const Floats all_or_nothing = select(past_total > 0.0, 0.0, 1.0);
    // With no chance of no damage, the least ratio is partial too.
    const Mask is_partial =
        select(past_total > 0.0, min(past_total, largest_below_one), above_any_chance) < partial_chance_;
    if (!any(is_partial))
      return all_or_nothing;
    const Floats per_partial_chance = 1.0 / max(partial_chance_, tiny);
    const Floats ln_w = log(clamp(past_total * per_partial_chance, tiny, largest_below_one));
    const Floats low = lower_.exceeded_with(ln_w);
    const Floats high = upper_.exceeded_with(ln_w);
    const Floats ratio = min(mul_add(high - low, upper_chance_ * per_partial_chance, low), 1.0);
    return select(is_partial, select(ratio > tiny, ratio, 0.0), all_or_nothing);
  }

private:
  // Of total and of partial damage, and the part of the latter that comes from the upper level.
  Floats total_chance_, partial_chance_, upper_chance_;
  PartialDamage lower_, upper_;
};

} // namespace quakerisk::QUAKERISK_PATH
