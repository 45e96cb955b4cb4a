// The true surface of a rupture, where one rectangle will not do.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "quakerisk/hazard/geometry.hpp"

namespace quakerisk {

struct SurfacePoint {
  double lon, lat, depth_km;
};

// A mesh that dips to the right of its rows, the first of which is its top edge. Each cell is two flat
// triangles.
struct Section {
  // Where each column and each row lies, as a share of the length and of the width. Both rise from 0 to 1.
  std::vector<double> along, down;
  // Row by row.
  std::vector<SurfacePoint> nodes;
  // Row by row, whether each cell is part of the surface.
  std::vector<std::uint8_t> has_cell;
};

// The part of a section that a rupture breaks, in shares of its length and of its width.
struct Window {
  double start = 0, end = 1, top = 0, bottom = 1;
};

// What a window of a section is like. Means are weighted by area.
struct WindowProperties {
  double lon, lat, depth_km;         // of its middle
  double strike_deg, dip_deg;        // the means over its triangles
  double top_strike_deg, plunge_deg; // the means over its top edge, and over its columns
  double length_km, width_km, ztor_km, area_km2;
};

// A point of a mesh, by the Earth-centred position of the ground above it.
struct Node {
  Vector3<double> ground_km;
  double depth_km;
};

// A section, or a window of one, as the core holds it.
struct Mesh {
  std::vector<double> along, down;
  std::vector<Node> nodes;
  std::vector<std::uint8_t> has_cell;

  std::size_t rows() const { return down.size(); }
  std::size_t columns() const { return along.size(); }
  const Node& node(std::size_t row, std::size_t column) const { return nodes[row * columns() + column]; }
  // By its top left node. False outside the mesh, which includes the row and the column "-1".
  bool has(std::size_t row, std::size_t column) const {
    return row < rows() - 1 && column < columns() - 1 && has_cell[row * (columns() - 1) + column];
  }
  Node at(double along_share, double down_share) const;
  Mesh cut(const Window&) const;
  WindowProperties properties() const;
};

// One section; or several, which may overlap, leave gaps and dip opposite ways; or a cloud of points.
class Surface {
public:
  // With `as_sections`, as always for several, Rx and Ry0 are in the GC2 coordinates of Spudich and Chiou
  // (2015).
  Surface(const std::vector<Section>&, bool as_sections);
  // Points without cells, and the ring that they fill on the map. It has no Rx or Ry0.
  Surface(std::span<const SurfacePoint> points, std::span<const SurfacePoint> ring);

  // Of each section in turn.
  std::vector<WindowProperties> properties(const Window&) const;
  // No point of the window is farther than this from the epicentre, on the map.
  double extent_km(const Rupture&, const Window&) const;
  // The rupture gives the hypocentre, and the mean strike. Rrup is the straight line through the Earth.
  std::vector<Distances<double>> distances(const Rupture&, const Window&,
                                           std::span<const SurfacePoint> sites) const;

  const std::vector<Mesh>& meshes() const { return meshes_; }
  const std::vector<Node>& points() const { return points_; }
  const std::vector<Node>& ring() const { return ring_; }
  bool as_sections() const { return as_sections_; }

private:
  std::vector<Mesh> meshes_;
  std::vector<Node> points_, ring_;
  bool as_sections_ = false;
};

} // namespace quakerisk
