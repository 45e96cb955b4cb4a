#include "quakerisk/execution.hpp"

#include <stdexcept>

#include "kernels.hpp"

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

std::vector<std::pair<std::string, const Kernels*>> paths() {
  std::vector<std::pair<std::string, const Kernels*>> found;
#ifdef QUAKERISK_X86_PATHS
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
    found.emplace_back("avx512", &avx512::table);
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    found.emplace_back("avx2", &avx2::table);
#endif
  found.emplace_back("baseline", &baseline::table);
  return found;
}

} // namespace

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const auto& path : paths())
    names.push_back(path.first);
  return names;
}

const Kernels& kernels(const Execution& execution) {
  for (const auto& [name, table] : paths())
    if (execution.instruction_set.empty() || execution.instruction_set == name)
      return *table;
  throw std::invalid_argument("this processor lacks the instruction set " + execution.instruction_set);
}

} // namespace quakerisk
