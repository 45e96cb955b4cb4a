#include "common.hpp"

namespace quakerisk::bindings {

void bind_random(py::module_& module) {
  for (const auto& [name, use] : {std::pair("branch_uniforms", Purpose::model_branch),
                                  std::pair("location_uniforms", Purpose::location_set)})
    module.def(name, [purpose = use](const Array<std::uint64_t>& keys, const Array<std::uint32_t>& samples,
                                     std::uint64_t seed) {
      const auto uniform = [&](std::uint64_t key, std::uint32_t sample) {
        return static_cast<double>(stream(seed, {key, sample}, purpose) >> 11) * 0x1p-53;
      };
      return Array<double>(keys.size(), zip(uniform, view(keys), view(samples)).data());
    });
  module.def("philox4x32", &philox4x32);
  module.def("philox2x32", &philox2x32);
  module.def("item_keys", [](const std::vector<std::string>& names) {
    auto keys = allocate<std::uint64_t>(names.size());
    std::ranges::transform(names, keys.mutable_data(), item_key);
    return keys;
  });
}

} // namespace quakerisk::bindings
