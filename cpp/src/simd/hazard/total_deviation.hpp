// The total deviation of ln(intensity): sigma = sqrt(tau² + phi²).
#pragma once

#include "simd/vector.hpp"

namespace quakerisk::QUAKERISK_PATH {

// It stays finite for a model without scatter.
QUAKERISK_INLINE Floats inverse_sigma(Floats tau, Floats phi) {
  constexpr double least_variance = 1e-20;
  return 1.0 / sqrt(mul_add(tau, tau, mul_add(phi, phi, least_variance)));
}

} // namespace quakerisk::QUAKERISK_PATH
