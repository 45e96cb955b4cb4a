#include <algorithm>
#include <array>
#include <numbers>

#include "hazard/surface_distances.hpp"

namespace quakerisk {
namespace {

// Shorter sides have no direction.
constexpr double least_side_km = 1e-6;
// A vertical cell has no area on the map, but for rounding.
constexpr double least_area_km2 = 1e-6;

double per_square(double x, double y) {
  const double square_km2 = x * x + y * y;
  return square_km2 > least_side_km * least_side_km ? 1 / square_km2 : 0;
}

// Any unit vector at right angles to this one.
Vector3<double> square_to(const Vector3<double>& direction) {
  return unit(
      cross(direction, std::abs(direction.x) < 0.5 ? Vector3<double>{1, 0, 0} : Vector3<double>{0, 1, 0}));
}

// It may be flat, or a single point.
Triangle<double> triangle(const Vector3<double>& a, const Vector3<double>& b, const Vector3<double>& c) {
  const double b_u = chord_km(a, b);
  const Vector3<double> u = b_u > least_side_km ? unit(b - a) : Vector3<double>{1, 0, 0};
  const double c_u = dot(c - a, u);
  const Vector3<double> rest = c - a - c_u * u;
  const double c_v = norm(rest);
  const Vector3<double> v = c_v > least_side_km ? unit(rest) : square_to(u);
  return {a, u, v, cross(u, v), b_u, c_u, c_v, per_square(c_u, c_v), per_square(c_u - b_u, c_v)};
}

Ball<double> ball_around(std::span<const Triangle<double>> triangles) {
  const Vector3<double> centre = triangles[triangles.size() / 2].corner;
  double radius_km2 = 0;
  for (const Triangle<double>& one : triangles) {
    const Vector3<double> a = one.corner - centre, b = a + one.b_u * one.u,
                          c = a + one.c_u * one.u + one.c_v * one.v;
    radius_km2 = std::max({radius_km2, dot(a, a), dot(b, b), dot(c, c)});
  }
  return {centre, std::sqrt(radius_km2)};
}

// Cuts a rupture's meshes into facets.
class FacetMaker {
public:
  FacetMaker(const Rupture& rupture, Facets<double>& facets)
      : frame_(frame(rupture)), up_(unit(frame_.epicentre_km)), facets_(facets) {}

  void add_point(const Node& point) {
    facets_.triangles.push_back(triangle(in_space(point), in_space(point), in_space(point)));
  }

  // Strip by strip, so that consecutive ones lie together.
  void add_triangles(const Mesh& mesh) {
    std::vector<Vector3<double>> nodes;
    nodes.reserve(mesh.nodes.size());
    for (const Node& node : mesh.nodes)
      nodes.push_back(in_space(node));
    facets_.triangles.reserve(facets_.triangles.size() + 2 * mesh.has_cell.size());
    for (std::size_t column = 0; column + 1 < mesh.columns(); ++column)
      for (std::size_t row = 0; row + 1 < mesh.rows(); ++row)
        if (mesh.has(row, column)) {
          const Vector3<double>* top = &nodes[row * mesh.columns() + column];
          const Vector3<double>* bottom = top + mesh.columns();
          facets_.triangles.push_back(triangle(top[1], bottom[0], top[0]));
          facets_.triangles.push_back(triangle(top[1], bottom[0], bottom[1]));
        }
  }

  void add_ring(const std::vector<Node>& ring) {
    for (std::size_t point = 0; point < ring.size(); ++point)
      add_edge(projected(ring[point]), projected(ring[(point + 1) % ring.size()]));
  }

  // The sides of the cells that have no neighbour there. Where the surface folds over on the map, as under a
  // hooked trace, its cells turn the other way: those get an outline of their own, which is turned back.
  void add_outline(const Mesh& mesh) {
    std::vector<MapPoint<double>> nodes;
    nodes.reserve(mesh.nodes.size());
    for (const Node& node : mesh.nodes)
      nodes.push_back(projected(node));
    // Around a cell, from its top left.
    const auto corners = [&](std::size_t row, std::size_t column) {
      const MapPoint<double>* top = &nodes[row * mesh.columns() + column];
      return std::array{top[0], top[1], top[mesh.columns() + 1], top[mesh.columns()]};
    };
    // 1 or -1, and 0 where there is no cell.
    const auto turn = [&](std::size_t row, std::size_t column) {
      if (!mesh.has(row, column))
        return 0;
      const auto [a, b, c, d] = corners(row, column);
      return (c.x - a.x) * (d.y - b.y) - (c.y - a.y) * (d.x - b.x) < -least_area_km2 ? -1 : 1;
    };
    for (std::size_t row = 0; row + 1 < mesh.rows(); ++row)
      for (std::size_t column = 0; column + 1 < mesh.columns(); ++column) {
        const int own = turn(row, column);
        const int beside[] = {turn(row - 1, column), turn(row, column + 1), turn(row + 1, column),
                              turn(row, column - 1)};
        const auto around = corners(row, column);
        for (std::size_t side = 0; side < 4; ++side)
          if (own != 0 && beside[side] != own)
            add_edge(around[own > 0 ? side : (side + 1) % 4], around[own > 0 ? (side + 1) % 4 : side]);
      }
  }

  // For Rx, the top edge goes on without limit at both ends.
  void add_top_edge(const Mesh& mesh, double strike_deg) {
    facets_.top_edge = top_segments(mesh, false);
    facets_.top_edge.front().low = -nowhere_km;
    facets_.top_edge.back().high = nowhere_km;
    const Node first{mesh.node(0, 0).ground_km, 0}, last{mesh.node(0, mesh.columns() - 1).ground_km, 0};
    facets_.ends.first = in_space(first);
    facets_.ends.first_strike = heading(first, strike_deg);
    facets_.ends.last = in_space(last);
    facets_.ends.last_strike = heading(last, strike_deg);
  }

  // All traces run the way of their mean, and U counts from each one's start as projected on that mean.
  void add_traces(const std::vector<Mesh>& meshes) {
    MapPoint<double> mean_of_given{0, 0}, mean{0, 0};
    for (const Mesh& mesh : meshes) {
      const auto [x, y] = end_to_end(mesh);
      mean_of_given = {mean_of_given.x + x, mean_of_given.y + y};
    }
    std::vector<std::vector<Segment<double>>> traces;
    for (const Mesh& mesh : meshes) {
      const auto [x, y] = end_to_end(mesh);
      const bool is_reversed = x * mean_of_given.x + y * mean_of_given.y < 0;
      traces.push_back(top_segments(mesh, is_reversed));
      mean =
          is_reversed ? MapPoint<double>{mean.x - x, mean.y - y} : MapPoint<double>{mean.x + x, mean.y + y};
    }
    const double per_mean_km = std::sqrt(per_square(mean.x, mean.y));
    for (auto& trace : traces) {
      double u = (trace[0].x * mean.x + trace[0].y * mean.y) * per_mean_km;
      for (Segment<double>& segment : trace) {
        segment.start_u = u;
        u += segment.high;
        facets_.traces.push_back(segment);
      }
    }
    note_ends_of_traces(meshes);
  }

private:
  Vector3<double> in_frame(const Vector3<double>& vector) const {
    return {dot(vector, frame_.along_strike), dot(vector, frame_.across_strike), dot(vector, up_)};
  }

  Vector3<double> in_space(const Node& node) const {
    return in_frame(position_km(node) - frame_.epicentre_km);
  }

  MapPoint<double> projected(const Node& node) const {
    return on_map(frame_, node.ground_km - frame_.epicentre_km);
  }

  Vector3<double> heading(const Node& node, double azimuth_deg) const {
    const Compass at(node.ground_km);
    const double azimuth = azimuth_deg * std::numbers::pi / 180;
    return in_frame(std::sin(azimuth) * at.east + std::cos(azimuth) * at.north);
  }

  void add_edge(const MapPoint<double>& from, const MapPoint<double>& to) {
    facets_.outline.push_back({from.x, from.y, to.x, to.y, per_square(to.x - from.x, to.y - from.y)});
  }

  MapPoint<double> end_to_end(const Mesh& mesh) const {
    const MapPoint<double> first = projected(mesh.node(0, 0)),
                           last = projected(mesh.node(0, mesh.columns() - 1));
    return {last.x - first.x, last.y - first.y};
  }

  // At least one.
  std::vector<Segment<double>> top_segments(const Mesh& mesh, bool is_reversed) const {
    const auto point = [&](std::size_t step) {
      return projected(mesh.node(0, is_reversed ? mesh.columns() - 1 - step : step));
    };
    std::vector<Segment<double>> segments;
    MapPoint<double> from = point(0);
    for (std::size_t step = 1; step < mesh.columns(); ++step) {
      const MapPoint<double> to = point(step);
      const double x = to.x - from.x, y = to.y - from.y, length_km = std::sqrt(x * x + y * y);
      if (length_km > least_side_km)
        segments.push_back({from.x, from.y, x / length_km, y / length_km, 0, length_km, 0});
      from = to;
    }
    if (segments.empty())
      segments.push_back({from.x, from.y, 1, 0, 0, least_side_km, 0});
    return segments;
  }

  void note_ends_of_traces(const std::vector<Mesh>& meshes) {
    RuptureEnds<double>& ends = facets_.ends;
    ends.are_sections = 1;
    ends.least_u = nowhere_km;
    ends.greatest_u = -nowhere_km;
    for (const Mesh& mesh : meshes)
      for (const std::size_t column : {std::size_t{0}, mesh.columns() - 1}) {
        const double u = gc2_coordinates(facets_.traces, projected(mesh.node(0, column))).x;
        ends.least_u = min(ends.least_u, u);
        ends.greatest_u = max(ends.greatest_u, u);
      }
  }

  RuptureFrame<double> frame_;
  Vector3<double> up_;
  Facets<double>& facets_;
};

} // namespace

Facets<double> facets_of(const Surface& surface, const Rupture& rupture, const Window& window,
                         const Distances<bool>& needed) {
  Facets<double> facets;
  FacetMaker maker(rupture, facets);
  for (const Node& point : surface.points())
    maker.add_point(point);
  if (needed.rjb)
    maker.add_ring(surface.ring());

  std::vector<Mesh> meshes;
  for (const Mesh& whole : surface.meshes()) {
    meshes.push_back(whole.cut(window));
    maker.add_triangles(meshes.back());
    if (needed.rjb)
      maker.add_outline(meshes.back());
  }
  const std::span<const Triangle<double>> triangles = facets.triangles;
  for (std::size_t first = 0; first < triangles.size(); first += triangles_per_ball)
    facets.balls.push_back(
        ball_around(triangles.subspan(first, std::min(triangles_per_ball, triangles.size() - first))));
  if (meshes.empty() || !(needed.rx || needed.ry0))
    return facets;
  if (surface.as_sections())
    maker.add_traces(meshes);
  else
    maker.add_top_edge(meshes[0], rupture.strike_deg);
  return facets;
}

TileFacets::TileFacets(const Tile& tile, const Distances<bool>& needed) {
  for (std::size_t lane = 0; lane < tile.count; ++lane) {
    const Event& event = tile.events[lane];
    facets[lane] = facets_of(*event.surface, event.rupture, event.window, needed);
  }
}

TileFacets::~TileFacets() = default;

} // namespace quakerisk
