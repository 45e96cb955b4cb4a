// Compiled once for each instruction set, with QUAKERISK_PATH as the name of its namespace.
#include "simd/hazard/residuals.hpp"
#include "simd/hazard/shaking.hpp"
#include "simd/systems/expected_loss.hpp"
#include "simd/systems/portfolio.hpp"
#include "simd/systems/sampled_loss.hpp"
#include "simd/systems/spectral_loss.hpp"
#include "simd/systems/vulnerability.hpp"

namespace quakerisk::QUAKERISK_FORMULAS {
extern const Formulas table;
}

namespace quakerisk::QUAKERISK_PATH {

extern const Kernels table;
const Kernels table{.formulas = QUAKERISK_FORMULAS::table,
                    .draw_normals = draw_normals,
                    .to_normals = to_normals,
                    .scale = scale,
                    .correlate = correlate,
                    .correlate_in_place = correlate_in_place,
                    .truncate_tails = truncate_tails,
                    .shake = shake,
                    .add_expected_loss = add_expected_loss,
                    .add_sampled_loss = add_sampled_loss,
                    .add_spectral_loss = add_spectral_loss,
                    .add_tabulated_loss = add_tabulated_loss,
                    .add_uncertain_loss = add_uncertain_loss,
                    .add_insured_loss = add_insured_loss};

} // namespace quakerisk::QUAKERISK_PATH
