// Windows of a mesh, and their properties.
#include <algorithm>
#include <numbers>

#include "hazard/vector3.hpp"

namespace quakerisk {
namespace {

constexpr double degrees_per_radian = 180 / std::numbers::pi;
// A row or a column this near a window's edge is taken for that edge, so that no cell is a mere sliver.
constexpr double same_share = 1e-9;

// The interval that holds a share, and how far into it that lies.
std::pair<std::size_t, double> locate(const std::vector<double>& shares, double share) {
  const auto next = std::upper_bound(shares.begin() + 1, shares.end() - 1, share);
  return {next - shares.begin() - 1, (share - next[-1]) / (next[0] - next[-1])};
}

Node between(const Node& from, const Node& to, double share) {
  return {from.ground_km + share * (to.ground_km - from.ground_km),
          from.depth_km + share * (to.depth_km - from.depth_km)};
}

// As faults are measured: from the distance on the map and the difference in depth.
double length_km(const Node& from, const Node& to) {
  const Vector3<double> on_map = to.ground_km - from.ground_km;
  const double drop_km = to.depth_km - from.depth_km;
  return std::sqrt(dot(on_map, on_map) + drop_km * drop_km);
}

// The ends of a window, and the mesh's own shares between them.
std::vector<double> shares_within(const std::vector<double>& shares, double low, double high) {
  std::vector<double> within{low};
  for (const double share : shares)
    if (share > low + same_share && share < high - same_share)
      within.push_back(share);
  within.push_back(high);
  return within;
}

// The circular mean of angles, each given by a sine and a cosine or by any multiple of them.
struct MeanAngle {
  double sines = 0, cosines = 0;

  void add(double sine, double cosine, double weight) {
    const double scale = weight / max(std::sqrt(sine * sine + cosine * cosine), 1e-300);
    sines += scale * sine;
    cosines += scale * cosine;
  }
  double degrees() const { return std::fmod(std::atan2(sines, cosines) * degrees_per_radian + 360, 360); }
};

// Sums over the cells of a mesh.
struct CellSums {
  MeanAngle strike, dip, top_strike, plunge;
  double area_km2 = 0, top_length_km = 0;
  // The sum over the columns of their length times their spacing.
  double columns_km2 = 0;

  // From one of its corners, the side along the row runs to `beside`, and that along the column to `below`. A
  // `direction` of -1 turns the first around.
  void add_triangle(const Node& corner, const Node& beside, const Node& below, double direction,
                    const Compass& at) {
    const Vector3<double> corner_km = position_km(corner);
    const double triangle_km2 =
        norm(cross(position_km(beside) - corner_km, position_km(below) - corner_km)) / 2;
    area_km2 += triangle_km2;
    // Angles are those of a drawing with depth under a flat map, in which a fault's dip is given.
    const auto side_to = [&](const Node& end) {
      return end.ground_km - corner.ground_km - (end.depth_km - corner.depth_km) * at.up;
    };
    const Vector3<double> row_side = direction * side_to(beside), normal = cross(row_side, side_to(below));
    strike.add(dot(row_side, at.east), dot(row_side, at.north), triangle_km2);
    dip.add(norm(cross(normal, at.up)), std::abs(dot(normal, at.up)), triangle_km2);
  }

  void add_strip(const Mesh& mesh, std::size_t column) {
    double spacing_km = -1;
    for (std::size_t row = 0; row + 1 < mesh.rows(); ++row) {
      if (!mesh.has(row, column))
        continue;
      const Node &top_left = mesh.node(row, column), &top_right = mesh.node(row, column + 1);
      const Node &bottom_left = mesh.node(row + 1, column), &bottom_right = mesh.node(row + 1, column + 1);
      const Compass at(top_left.ground_km + top_right.ground_km + bottom_left.ground_km +
                       bottom_right.ground_km);
      add_triangle(top_left, top_right, bottom_left, 1, at);
      add_triangle(bottom_right, bottom_left, top_right, -1, at);
      if (spacing_km < 0) {
        spacing_km = length_km(top_left, top_right);
        top_length_km += spacing_km;
        const Vector3<double> top = top_right.ground_km - top_left.ground_km;
        top_strike.add(dot(top, at.east), dot(top, at.north), spacing_km);
      }
      add_step(top_left, bottom_left, spacing_km / 2);
      add_step(top_right, bottom_right, spacing_km / 2);
    }
  }

  void add_step(const Node& upper, const Node& lower, double spacing_km) {
    const double drop_km = lower.depth_km - upper.depth_km;
    const double on_map_km = chord_km(upper.ground_km, lower.ground_km);
    const double step_km2 = length_km(upper, lower) * spacing_km;
    columns_km2 += step_km2;
    plunge.add(drop_km, on_map_km, step_km2);
  }
};

// Half-way down the middle column, by that column's own length.
Node middle_of(const Mesh& mesh) {
  const double along = (mesh.along.front() + mesh.along.back()) / 2;
  std::vector<double> from_top_km{0};
  Node upper = mesh.at(along, mesh.down[0]);
  for (std::size_t row = 1; row < mesh.rows(); ++row) {
    const Node lower = mesh.at(along, mesh.down[row]);
    const double step_km = length_km(upper, lower);
    from_top_km.push_back(from_top_km.back() + max(step_km, 1e-12));
    upper = lower;
  }
  const auto [row, lower] = locate(from_top_km, from_top_km.back() / 2);
  return mesh.at(along, mesh.down[row] + lower * (mesh.down[row + 1] - mesh.down[row]));
}

} // namespace

Node Mesh::at(double along_share, double down_share) const {
  const auto [column, right] = locate(along, along_share);
  const auto [row, lower] = locate(down, down_share);
  const Node on_top = between(node(row, column), node(row, column + 1), right);
  const Node on_bottom = between(node(row + 1, column), node(row + 1, column + 1), right);
  const Node inside = between(on_top, on_bottom, lower);
  // A straight line cuts through the Earth, so the point is lifted back to the ground.
  return {earth_radius_km * unit(inside.ground_km), inside.depth_km};
}

Mesh Mesh::cut(const Window& window) const {
  Mesh part{.along = shares_within(along, window.start, window.end),
            .down = shares_within(down, window.top, window.bottom),
            .nodes = {},
            .has_cell = {}};
  part.nodes.reserve(part.rows() * part.columns());
  for (const double down_share : part.down)
    for (const double along_share : part.along)
      part.nodes.push_back(at(along_share, down_share));
  for (std::size_t row = 0; row + 1 < part.rows(); ++row) {
    const std::size_t whole_row = locate(down, (part.down[row] + part.down[row + 1]) / 2).first;
    for (std::size_t column = 0; column + 1 < part.columns(); ++column)
      part.has_cell.push_back(
          has(whole_row, locate(along, (part.along[column] + part.along[column + 1]) / 2).first));
  }
  return part;
}

WindowProperties Mesh::properties() const {
  CellSums sums;
  double ztor_km = node(0, 0).depth_km;
  for (std::size_t column = 0; column + 1 < columns(); ++column) {
    sums.add_strip(*this, column);
    ztor_km = min(ztor_km, node(0, column + 1).depth_km);
  }
  const auto [ground_km, depth_km] = middle_of(*this);
  const double width_km = sums.columns_km2 / max(sums.top_length_km, 1e-300);
  return {.lon = std::atan2(ground_km.y, ground_km.x) * degrees_per_radian,
          .lat = std::atan2(ground_km.z, std::hypot(ground_km.x, ground_km.y)) * degrees_per_radian,
          .depth_km = depth_km,
          .strike_deg = sums.strike.degrees(),
          .dip_deg = sums.dip.degrees(),
          .top_strike_deg = sums.top_strike.degrees(),
          .plunge_deg = sums.plunge.degrees(),
          .length_km = sums.top_length_km,
          .width_km = width_km,
          .ztor_km = ztor_km,
          .area_km2 = sums.area_km2};
}

} // namespace quakerisk
