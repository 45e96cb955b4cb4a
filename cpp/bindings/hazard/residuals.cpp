#include "common.hpp"

namespace quakerisk::bindings {

void bind_residuals(py::module_& module) {
  using Links = const Array<std::uint32_t>&;

  module.def("correlation_grid_km2", &correlation_grid_km2);
  module.def("vecchia_links", [](const Array<double>& points_km, std::size_t width, std::size_t coarse_rows,
                                 double coarse_km, const Run& run) {
    std::vector<std::uint32_t> links;
    run.without_gil([&, points = records<Vector3<double>>(points_km)](const Execution& how) {
      links = vecchia_links(points, {width, coarse_rows, coarse_km}, how);
    });
    return Array<std::uint32_t>({links.size() / width, width}, links.data());
  });
  module.def("vecchia_weights", [](const Array<double>& points_km, Links links,
                                   const Array<double>& correlations, const Run& run) {
    auto out = allocate<float>(links.shape(0), links.shape(1));
    run.without_gil(
        [&, points = records<Vector3<double>>(points_km), weights = writable(out)](const Execution& how) {
          vecchia_weights(points, view(links), links.shape(1), view(correlations), weights, how);
        });
    return out;
  });

  py::classh<DenseFactor>(module, "DenseFactor").def(py::init([](const Array<float>& lower) {
    return DenseFactor(view(lower), lower.shape(0));
  }));

  py::classh<SparseFactor>(module, "SparseFactor")
      .def(py::init([](Links links, const Array<float>& weights) {
        return SparseFactor(view(links), view(weights), links.shape(1), kept(py::make_tuple(links, weights)));
      }))
      .def("covariances", [](const SparseFactor& factor, Links probes) {
        auto out = allocate<float>(factor.size(), probes.size());
        const auto values = writable(out);
        {
          const py::gil_scoped_release released;
          factor.covariances(view(probes), values);
        }
        return out;
      });

  py::class_<Latent>(module, "Latent")
      .def(py::init([](Links streams, const Array<float>& weights, Latent::Factor factor,
                       const Array<float>& loadings) {
        auto inputs = structs<Latent::Input>(streams, weights);
        return Latent{std::move(inputs), std::move(factor), copy(loadings)};
      }));

  py::classh<Residuals>(module, "Residuals")
      .def(py::init([](const Array<double>& locations, std::vector<Latent> within_event,
                       std::vector<Latent> between_event, double truncation) {
        const auto places = records<Location>(locations);
        return Residuals({places.begin(), places.end()}, std::move(within_event), std::move(between_event),
                         truncation);
      }))
      .def("sample", [](const Residuals& residuals, std::size_t events, std::uint64_t seed, Links columns,
                        const Run& run) {
        auto out = allocate<float>(events, columns.shape(0), columns.shape(1));
        run.without_gil([&, values = writable(out)](const Execution& how) {
          residuals.sample(seed, view(columns), values, how);
        });
        return out;
      });
}

} // namespace quakerisk::bindings
