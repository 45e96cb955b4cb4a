// The zero-one-inflated Kumaraswamy distribution of a damage ratio (Scheingraber 2018, eq. 3.26-3.29).
#pragma once

#include <cstddef>

// The columns of its LinearTable. A partial damage that is exceeded with the chance w is
// exp(ln_scale) * (1 - w^per_beta)^per_alpha; the scale stands in for a beta beyond single precision.
namespace quakerisk::kumaraswamy {

inline constexpr std::size_t mean = 0, total_chance = 1, partial_chance = 2;
inline constexpr std::size_t per_alpha = 3, per_beta = 4, ln_scale = 5, columns = 6;

} // namespace quakerisk::kumaraswamy
