#include "common.hpp"

namespace quakerisk::bindings {
namespace {

// A row for each pair of event key and sample, and a column for each item.
Array<double> item_uniforms(const Array<std::uint64_t>& event_keys, const Array<std::uint32_t>& samples,
                            std::uint64_t seed, const Array<std::uint64_t>& item_keys,
                            std::int64_t stream_number) {
  if (stream_number < 0 || stream_number >= stream_detail_limit)
    throw py::value_error("the stream must be at least 0 and below 2**24");
  const auto draws = structs<DrawKey>(event_keys, samples);
  const auto items = view(item_keys);
  auto uniforms = allocate<double>(draws.size(), items.size());
  double* next = uniforms.mutable_data();
  {
    const py::gil_scoped_release released;
    for (const DrawKey& draw : draws) {
      const auto draw_stream =
          stream(seed, draw, Purpose::user_model, static_cast<std::uint32_t>(stream_number));
      for (const std::uint64_t item : items)
        *next++ = item_uniform(draw_stream, item);
    }
  }
  return uniforms;
}

} // namespace

void bind_random(py::module_& module) {
  module.def("item_uniforms", &item_uniforms);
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
