// From damage ratios to ground-up and gross losses, through the terms of one insured risk.
#pragma once

#include "quakerisk/systems/portfolio/portfolio.hpp"
#include "simd/scalar_math.hpp"
#include "simd/vector.hpp"

namespace quakerisk::QUAKERISK_PATH {

// Money for each event of a vector. It is in double precision, so that a limit is met to the cent.
struct Amounts {
  alignas(64) double lane[lanes];

  QUAKERISK_INLINE Amounts(double value, Floats shares) {
    alignas(64) float share_by_lane[lanes];
    store(share_by_lane, shares);
    for (std::size_t i = 0; i < lanes; ++i)
      lane[i] = value * static_cast<double>(share_by_lane[i]);
  }

  QUAKERISK_INLINE void add_to(double* sums) const {
    for (std::size_t i = 0; i < lanes; ++i)
      sums[i] += lane[i];
  }

  // Takes off the deductible and applies the limit, if any risk has terms at this level.
  QUAKERISK_INLINE void apply_terms(const std::vector<Terms>& terms_by_risk, std::size_t risk) {
    using quakerisk::max, quakerisk::min;
    if (terms_by_risk.empty())
      return;
    const Terms terms = terms_by_risk[risk];
    for (double& loss : lane) {
      const double deductible =
          min(max(loss * terms.deducted_share, terms.least_deducted), terms.most_deducted);
      const double limit = min(loss * terms.limit_share, terms.limit);
      loss = min(max(loss - deductible, 0.0), limit);
    }
  }
};

// One risk's losses, summed over its coverages.
struct Claim {
  Amounts ground_up{0, 0.0}, gross{0, 0.0};

  // ratio_of(coverage) gives its damage ratios.
  template <class RatioOf> QUAKERISK_INLINE Claim(const Risks& risks, std::size_t risk, RatioOf ratio_of) {
#pragma GCC unroll 1
    for (std::size_t coverage = 0; coverage < coverages; ++coverage) {
      // Those before it are the property damage.
      if (coverage == business_interruption)
        gross.apply_terms(risks.terms[property_damage_level], risk);
      if (risks.values[coverage].empty() || risks.values[coverage][risk] == 0)
        continue;
      Amounts loss(risks.values[coverage][risk], ratio_of(coverage));
      loss.add_to(ground_up.lane);
      loss.apply_terms(risks.terms[coverage], risk);
      loss.add_to(gross.lane);
    }
    gross.apply_terms(risks.terms[all_coverages_level], risk);
    if (!risks.participations.empty())
      for (double& loss : gross.lane)
        loss *= risks.participations[risk];
  }
};

} // namespace quakerisk::QUAKERISK_PATH
