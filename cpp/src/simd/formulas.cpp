// The kernels of long formulas, compiled once for each instruction set in a namespace of their own. With
// vectors of more than two registers, their values would not fit and would be copied through memory.
#define QUAKERISK_MOST_PARTS 2

#include "simd/hazard/exceedance.hpp"
#include "simd/hazard/prediction.hpp"

namespace quakerisk::QUAKERISK_PATH {

extern const Formulas table;
const Formulas table{.predict = predict, .add_exceedance = add_exceedance};

} // namespace quakerisk::QUAKERISK_PATH
