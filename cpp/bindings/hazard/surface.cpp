// Rupture surfaces, and distances.
#include "common.hpp"

namespace quakerisk::bindings {
namespace {

Array<double> paired_distances(Doubles ruptures, Doubles locations) {
  const auto between = [](const Rupture& rupture, const Location& site) {
    return distances(rupture, site.lon, site.lat);
  };
  return to_matrix(zip(between, records<Rupture>(ruptures), records<Location>(locations)));
}

Section make_section(Doubles along, Doubles down, Doubles nodes, const Array<std::uint8_t>& has_cell) {
  return {copy(along), copy(down), copy_records<SurfacePoint>(nodes), copy(has_cell)};
}

Surface surface_of_points(Doubles points, Doubles ring) {
  return {records<SurfacePoint>(points), records<SurfacePoint>(ring)};
}

// By window, and then by section.
Array<double> window_properties(const Surface& surface, Doubles windows) {
  std::vector<WindowProperties> rows;
  for (const Window& window : records<Window>(windows))
    for (const WindowProperties& of_section : surface.properties(window))
      rows.push_back(of_section);
  return to_matrix(rows);
}

Array<double> distances_to_surface(const Surface& surface, Doubles rupture, Doubles window, Doubles sites) {
  if (records<Rupture>(rupture).size() != 1 || records<Window>(window).size() != 1)
    throw py::value_error("expected one rupture and one window");
  const auto points = records<SurfacePoint>(sites);
  return to_matrix(surface.distances(records<Rupture>(rupture)[0], records<Window>(window)[0], points));
}

} // namespace

void bind_surface(py::module_& module) {
  module.def("distances", &paired_distances);
  py::class_<Section>(module, "Section").def(py::init(&make_section));
  py::classh<Surface>(module, "Surface")
      .def(py::init<const std::vector<Section>&, bool>())
      .def_static("of_points", &surface_of_points)
      .def("properties", &window_properties)
      .def("distances", &distances_to_surface);
}

} // namespace quakerisk::bindings
