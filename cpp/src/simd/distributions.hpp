// Draws from the lognormal, gamma, beta and binomial distributions. `cov` is the coefficient of variation.
#pragma once

#include "simd/draws.hpp"

namespace quakerisk::QUAKERISK_PATH {

QUAKERISK_INLINE Floats lognormal_draw(Floats mean, Floats cov, const Counter& counter) {
  const Floats sigma = sqrt(log(mul_add(cov, cov, 1.0)));
  return mean * exp(sigma * mul_add(sigma, -0.5, normal(counter.draw(0))));
}

// The ln of a gamma variable, by the rejection method of Marsaglia and Tsang (2000), with their names d, c, x
// and v. It uses every second draw after `draw_number`.
inline Floats ln_gamma_draw(Floats shape, const Counter& counter, std::uint32_t draw_number) {
  constexpr int most_trials = 32;
  constexpr double least_root = 1e-10;
  // Above this the test drowns in rounding, and would pass all but 3 in 100,000.
  constexpr double largest_tested_d = 1000;
  const auto next_bits = [&] { return counter.draw(draw_number += 2); };
  // A variable of the shape one higher, which the method needs, times a power of a uniform one.
  const Floats d = shape + 2.0 / 3;
  const Floats c = 1.0 / sqrt(9.0 * d);
  const Floats ln_scale = log(d) + log(uniform(next_bits())) / shape;
  Floats ln_v = 0.0;
  Floats pending = 1.0;
  for (int trial = 0; trial < most_trials && any(pending > 0.0); ++trial) {
    const Floats x = normal(next_bits());
    const Floats cube_root = max(mul_add(c, x, 1.0), least_root);
    const Floats ln_trial_v = 3.0 * log(cube_root);
    const Floats bound = mul_add(0.5 * x, x, d * (1.0 - cube_root * cube_root * cube_root + ln_trial_v));
    const Mask passed = log(uniform(next_bits())) < select(d > largest_tested_d, 1.0, bound);
    ln_v = select(pending > 0.0, ln_trial_v, ln_v);
    pending = select(passed, 0.0, pending);
  }
  return ln_scale + ln_v;
}

// A / (A + B) for gamma variables of the shapes alpha and beta. Where no beta distribution is as wide as
// asked, it comes near to the widest, which is all or nothing.
inline Floats beta_draw(Floats mean, Floats cov, const Counter& counter) {
  constexpr double least_mean = 1e-20, largest_mean = 1 - 1e-7;
  constexpr double least_sum_of_shapes = 1e-3;
  const Floats inner_mean = clamp(mean, least_mean, largest_mean);
  const Floats fitted_sum = (1.0 - inner_mean) / max(inner_mean * cov * cov, tiny) - 1.0;
  const Floats sum_of_shapes = clamp(fitted_sum, least_sum_of_shapes, huge);
  const Floats alpha = inner_mean * sum_of_shapes;
  const Floats beta = (1.0 - inner_mean) * sum_of_shapes;
  const Floats ln_odds_against = ln_gamma_draw(beta, counter, 0) - ln_gamma_draw(alpha, counter, 1);
  return select(min(mean, cov) > 0.0, 1.0 / (1.0 + exp(ln_odds_against)), mean);
}

// The successes in up to `MostTrials` trials of chance p, by inversion of the uniform u. They rise as u
// falls. The rarer outcome is the one counted, which keeps the search short.
template <std::size_t MostTrials> QUAKERISK_INLINE Floats binomial(Floats trials, Floats p, Floats u) {
  constexpr std::size_t steps_per_test = 4;
  static constexpr auto inverses = [] {
    std::array<float, MostTrials> table{};
    for (std::size_t k = 0; k < table.size(); ++k)
      table[k] = 1.0f / static_cast<float>(k + 1);
    return table;
  }();
  const Mask counts_failures = p > 0.5;
  const Floats rare_chance = select(counts_failures, 1.0 - p, p);
  const Floats odds = rare_chance / (1.0 - rare_chance);
  const Floats scaled_odds = mul_add(odds, trials, odds);
  const Exponential chance_of_none(trials * log_complement(rare_chance));
  const Floats chance_of_some = chance_of_none.one_minus_value();
  // The masses are summed with rounding: without this floor, the search could run on past their end.
  const Floats least_draw = chance_of_some * 0x1p-16;
  // The chance of more rare outcomes than those counted so far, less the draw.
  Floats slack = chance_of_some - max(select(counts_failures, 1.0 - u, u), least_draw);
  Floats mass = chance_of_none.value();
  Floats common_outcomes = trials;
  for (std::size_t first = 0; first < MostTrials && any(slack > 0.0); first += steps_per_test) {
#pragma GCC unroll 4
    for (std::size_t k = first; k < first + steps_per_test; ++k) {
      const Mask one_more = slack > 0.0;
      // P(k + 1) = P(k) * odds * (trials - k) / (k + 1).
      mass = select(one_more, mass * mul_add(scaled_odds, inverses[k], -odds), 0.0);
      common_outcomes = select(one_more, common_outcomes - 1.0, common_outcomes);
      slack = slack - mass;
    }
  }
  common_outcomes = max(common_outcomes, 0.0);
  return select(counts_failures, common_outcomes, trials - common_outcomes);
}

} // namespace quakerisk::QUAKERISK_PATH
