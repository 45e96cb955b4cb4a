# Writes equation_list.hpp, so that a ground-motion equation is added by putting its file in hazard/gmm/models.
function(write_equation_list folder)
  file(GLOB model_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/cpp/src/hazard/gmm/models/*.hpp)
  foreach(model_file ${model_files})
    get_filename_component(model ${model_file} NAME_WE)
    string(APPEND includes "#include \"hazard/gmm/models/${model}.hpp\"\n")
    string(APPEND tuples ", ${model}::Equations{}")
  endforeach()
  file(CONFIGURE OUTPUT ${folder}/equation_list.hpp CONTENT [[
#pragma once
${includes}
namespace quakerisk {
using Equations = decltype(std::tuple_cat(std::tuple<>{}${tuples}));
}
]])
endfunction()
