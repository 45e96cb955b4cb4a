// Correlation factors, and the residuals that they give.
#include "common.hpp"

namespace quakerisk::bindings {
namespace {

Array<std::uint32_t> find_links(Doubles points_km, std::size_t width, std::size_t coarse_rows,
                                double coarse_km, const Run& run) {
  const Neighbourhood neighbourhood{width, coarse_rows, coarse_km};
  const auto links = run.without_gil(&vecchia_links, records<Vector3<double>>(points_km), neighbourhood);
  return Array<std::uint32_t>({links.size() / width, width}, links.data());
}

Array<float> find_weights(Doubles points_km, Indices links, Doubles correlations, const Run& run) {
  const std::size_t rows = links.shape(0);
  const std::size_t width = links.shape(1);
  auto weights = allocate<float>(rows, width);
  run.without_gil(&vecchia_weights, records<Vector3<double>>(points_km), view(links), width,
                  view(correlations), writable(weights));
  return weights;
}

DenseFactor make_dense_factor(Singles lower) { return DenseFactor(view(lower), lower.shape(0)); }

SparseFactor make_sparse_factor(Indices links, Singles weights) {
  return SparseFactor(view(links), view(weights), links.shape(1), keep_alive(py::make_tuple(links, weights)));
}

Array<float> factor_covariances(const SparseFactor& factor, Indices probes) {
  auto covariances = allocate<float>(factor.size(), probes.size());
  const auto out = writable(covariances);
  {
    const py::gil_scoped_release released;
    factor.covariances(view(probes), out);
  }
  return covariances;
}

Latent make_latent(Indices streams, Singles weights, Latent::Factor factor, Singles loadings) {
  return {structs<Latent::Input>(streams, weights), std::move(factor), copy(loadings)};
}

Residuals make_residuals(Doubles locations, std::vector<Latent> within_event,
                         std::vector<Latent> between_event, double truncation) {
  return {copy_records<Location>(locations), std::move(within_event), std::move(between_event), truncation};
}

Array<float> sample_residuals(const Residuals& residuals, std::size_t events, std::uint64_t seed,
                              Indices columns, const Run& run) {
  auto sampled = allocate<float>(events, columns.shape(0), columns.shape(1));
  run.without_gil(&Residuals::sample, residuals, seed, view(columns), writable(sampled));
  return sampled;
}

} // namespace

void bind_residuals(py::module_& module) {
  module.def("correlation_grid_km2", &correlation_grid_km2);
  module.def("vecchia_links", &find_links);
  module.def("vecchia_weights", &find_weights);
  py::classh<DenseFactor>(module, "DenseFactor").def(py::init(&make_dense_factor));
  py::classh<SparseFactor>(module, "SparseFactor")
      .def(py::init(&make_sparse_factor))
      .def("covariances", &factor_covariances);
  py::class_<Latent>(module, "Latent").def(py::init(&make_latent));
  py::classh<Residuals>(module, "Residuals").def(py::init(&make_residuals)).def("sample", &sample_residuals);
}

} // namespace quakerisk::bindings
