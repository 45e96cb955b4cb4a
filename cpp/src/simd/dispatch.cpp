// Chooses, at run time, the kernels of an instruction set that the processor has.
#include "quakerisk/execution/execution.hpp"

#include <stdexcept>

#include "simd/kernels.hpp"

namespace quakerisk {

namespace baseline {
extern const Kernels table;
}
namespace avx2 {
extern const Kernels table;
}
namespace avx512 {
extern const Kernels table;
}

namespace {

struct InstructionSet {
  std::string name;
  const Kernels* table;
};

// Fastest first.
std::vector<InstructionSet> supported_sets() {
  std::vector<InstructionSet> supported;
#ifdef QUAKERISK_HAS_AVX512
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
    supported.push_back({"avx512", &avx512::table});
#endif
#ifdef QUAKERISK_HAS_AVX2
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    supported.push_back({"avx2", &avx2::table});
#endif
  supported.push_back({"baseline", &baseline::table});
  return supported;
}

} // namespace

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const InstructionSet& set : supported_sets())
    names.push_back(set.name);
  return names;
}

const Kernels& kernels_for(const Execution& execution) {
  for (const auto& [name, table] : supported_sets())
    if (execution.instruction_set.empty() || execution.instruction_set == name)
      return *table;
  throw std::invalid_argument("this processor lacks the instruction set " + execution.instruction_set);
}

} // namespace quakerisk
