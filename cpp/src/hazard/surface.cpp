#include "quakerisk/hazard/surface.hpp"

#include <algorithm>

#include "execution/require.hpp"
#include "hazard/surface_distances.hpp"

namespace quakerisk {
namespace {

std::vector<Node> nodes_of(std::span<const SurfacePoint> points) {
  std::vector<Node> nodes;
  for (const auto& [lon, lat, depth_km] : points) {
    require(std::isfinite(lon + lat + depth_km), "a surface needs finite coordinates");
    nodes.push_back({position_km(lon, lat), depth_km});
  }
  return nodes;
}

bool rises_from_0_to_1(const std::vector<double>& shares) {
  const auto fails_to_rise = [](double before, double after) { return !(before < after); };
  return shares.size() >= 2 && shares.front() == 0 && shares.back() == 1 &&
         std::ranges::adjacent_find(shares, fails_to_rise) == shares.end();
}

} // namespace

Surface::Surface(const std::vector<Section>& sections, bool as_sections)
    : as_sections_(as_sections || sections.size() > 1) {
  require(!sections.empty(), "a surface needs a section");
  for (const auto& [along, down, nodes, has_cell] : sections) {
    require(rises_from_0_to_1(along) && rises_from_0_to_1(down), "a section's shares must rise from 0 to 1");
    require(nodes.size() == along.size() * down.size(), "a section needs a node for each row and column");
    require(has_cell.size() == (along.size() - 1) * (down.size() - 1),
            "a section needs a flag for each cell");
    meshes_.push_back({along, down, nodes_of(nodes), has_cell});
  }
}

Surface::Surface(std::span<const SurfacePoint> points, std::span<const SurfacePoint> ring)
    : points_(nodes_of(points)), ring_(nodes_of(ring)) {
  require(!points_.empty() && !ring_.empty(), "a surface needs points");
}

std::vector<WindowProperties> Surface::properties(const Window& window) const {
  std::vector<WindowProperties> of_sections;
  for (const Mesh& mesh : meshes_)
    of_sections.push_back(mesh.cut(window).properties());
  return of_sections;
}

double Surface::extent_km(const Rupture& rupture, const Window& window) const {
  const Vector3<double> epicentre_km = position_km(rupture.lon, rupture.lat);
  double farthest_km = 0;
  for (const Node& point : points_)
    farthest_km = max(chord_km(point.ground_km, epicentre_km), farthest_km);
  // The cells that the window touches hold it.
  const auto touches = [](const std::vector<double>& shares, std::size_t line, double low, double high) {
    return shares[std::min(line + 1, shares.size() - 1)] >= low && shares[line ? line - 1 : 0] <= high;
  };
  for (const Mesh& mesh : meshes_)
    for (std::size_t column = 0; column < mesh.columns(); ++column)
      if (touches(mesh.along, column, window.start, window.end))
        for (std::size_t row = 0; row < mesh.rows(); ++row)
          if (touches(mesh.down, row, window.top, window.bottom))
            farthest_km = max(chord_km(mesh.node(row, column).ground_km, epicentre_km), farthest_km);
  return farthest_km;
}

std::vector<Distances<double>> Surface::distances(const Rupture& rupture, const Window& window,
                                                  std::span<const SurfacePoint> sites) const {
  const RuptureFrame<double> local = frame(rupture);
  const Facets<double> facets = facets_of(*this, rupture, window, all_distances);
  std::vector<Distances<double>> found;
  for (const SurfacePoint& site : sites)
    found.push_back(quakerisk::distances(local, facets, position_km(site.lon, site.lat), all_distances));
  return found;
}

} // namespace quakerisk
