// Factors of a correlation matrix, which turn independent normal draws into correlated ones.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "quakerisk/execution/execution.hpp"
#include "quakerisk/hazard/geometry.hpp"

namespace quakerisk {

// A lower-triangular (Cholesky) factor, cut into panels of a few rows as the kernel reads them.
class DenseFactor {
public:
  static constexpr std::size_t panel_rows = 12;

  // From a square matrix, of which only the lower triangle is read.
  DenseFactor(std::span<const float> row_major, std::size_t size);
  std::size_t size() const { return size_; }
  // Panel after panel; in each, column after column up to the diagonal.
  const float* panels() const { return panels_.data(); }

private:
  std::size_t size_;
  std::vector<float> panels_;
};

// The approximation of Vecchia (1988): each location is a weighted sum of its own draw and a few locations
// before it. A row of `links` names a location and then its neighbours, padded with itself; `weights` has
// their weights in the same places. A location with many neighbours takes several rows in turn. Both arrays
// can be large, so they stay with their `owner`.
class SparseFactor {
public:
  SparseFactor(std::span<const std::uint32_t> links, std::span<const float> weights, std::size_t width,
               std::shared_ptr<const void> owner);

  // The covariance that the factor gives every location with each of `probes`, as out[location][probe].
  void covariances(std::span<const std::uint32_t> probes, std::span<float> out) const;

  // Sets the flags of all locations on which the flagged ones depend.
  void add_ancestors(std::span<std::uint8_t> flags) const;

  // The number of locations.
  std::size_t size() const { return size_; }
  std::size_t rows() const { return links_.size() / width_; }
  std::size_t width() const { return width_; }
  const std::uint32_t* links() const { return links_.data(); }
  const float* weights() const { return weights_.data(); }

private:
  std::span<const std::uint32_t> links_;
  std::span<const float> weights_;
  std::size_t width_, size_;
  std::shared_ptr<const void> owner_;
};

// A point that is at least `coarse_km` from all before it takes `coarse_rows` rows of `width` links.
struct Neighbourhood {
  std::size_t width, coarse_rows;
  double coarse_km;
};

// Links for distinct points in a max-min ordering (Guinness 2018). The rows follow the order of the points
// where they can, so points that are near each other should be near in the list.
std::vector<std::uint32_t> vecchia_links(std::span<const Vector3<double>> points_km, Neighbourhood,
                                         const Execution&);

// The squared chords, in km², at which vecchia_weights wants the correlation.
std::vector<double> correlation_grid_km2();

// The weights of those links, from the `correlations` on that grid.
void vecchia_weights(std::span<const Vector3<double>> points_km, std::span<const std::uint32_t> links,
                     std::size_t width, std::span<const double> correlations, std::span<float> weights,
                     const Execution&);

} // namespace quakerisk
