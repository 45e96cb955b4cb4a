# Programs may include these headers without their folders, as in <quakerisk/damage.hpp>. That is part of the
# released interface, which tests/core/released_example holds. A new header needs no entry here.
function(write_forwarding_headers folder)
  foreach(header
      execution/execution
      execution/random
      hazard/correlation/factor
      hazard/exceedance
      hazard/field
      hazard/geometry
      hazard/given_fields
      hazard/gmm/ground_motion
      hazard/residuals
      systems/asset_losses
      systems/buildings/damage
      systems/city/capacity_spectrum
      systems/failures
      systems/grid/grid
      systems/grid/recovery
      systems/network/cascade
      systems/portfolio/portfolio
      systems/vulnerability/kumaraswamy
      systems/vulnerability/linear_table
      systems/vulnerability/vulnerability)
    get_filename_component(name ${header} NAME)
    file(CONFIGURE OUTPUT ${folder}/quakerisk/${name}.hpp CONTENT "#pragma once\n#include \"quakerisk/${header}.hpp\"\n")
  endforeach()
endfunction()
