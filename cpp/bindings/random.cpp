#include "common.hpp"

namespace quakerisk::bindings {

void bind_random(py::module_& module) {
  module.def("philox4x32", &philox4x32);
  module.def("philox2x32", &philox2x32);
  module.def("item_keys", [](const std::vector<std::string>& names) {
    auto keys = allocate<std::uint64_t>(names.size());
    std::ranges::transform(names, keys.mutable_data(), item_key);
    return keys;
  });
}

} // namespace quakerisk::bindings
