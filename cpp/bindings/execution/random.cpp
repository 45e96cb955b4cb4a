// Keys, and keyed uniform draws.
#include "common.hpp"

namespace quakerisk::bindings {
namespace {

// A row for each pair of event key and sample, and a column for each item.
Array<double> item_uniforms(Keys event_keys, Indices samples, std::uint64_t seed, Keys item_keys,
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

// One draw from [0, 1) for each pair of key and sample: the top 53 bits of its stream.
template <Purpose purpose> Array<double> stream_uniforms(Keys keys, Indices samples, std::uint64_t seed) {
  const auto uniform = [&](std::uint64_t key, std::uint32_t sample) {
    return static_cast<double>(stream(seed, {key, sample}, purpose) >> 11) * 0x1p-53;
  };
  const std::vector<double> uniforms = zip(uniform, view(keys), view(samples));
  return Array<double>(uniforms.size(), uniforms.data());
}

Array<std::uint64_t> keys_of_names(const std::vector<std::string>& names) {
  auto keys = allocate<std::uint64_t>(names.size());
  std::ranges::transform(names, keys.mutable_data(), item_key);
  return keys;
}

} // namespace

void bind_random(py::module_& module) {
  module.def("item_uniforms", &item_uniforms);
  module.def("branch_uniforms", &stream_uniforms<Purpose::model_branch>);
  module.def("location_uniforms", &stream_uniforms<Purpose::location_set>);
  module.def("philox4x32", &philox4x32);
  module.def("philox2x32", &philox2x32);
  module.def("item_keys", &keys_of_names);
}

} // namespace quakerisk::bindings
