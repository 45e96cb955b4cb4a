// Hazard curves: how often the shaking at each site exceeds each level.
#pragma once

#include "quakerisk/hazard/field.hpp"

namespace quakerisk {

// Whether the scatter about the median is integrated over in closed form, or sampled as fields.
enum class Scatter { integrated, sampled };

// The summed `rates` of exceeding the rising ln_levels[IMT][level], as out[site][IMT][level].
// Integrated, the field's truncation bounds the total residual.
void exceedance_rates(const Field&, std::span<const Event>, std::span<const double> rates, std::uint64_t seed,
                      Scatter, std::span<const float> ln_levels, std::span<double> out, const Execution&);

} // namespace quakerisk
