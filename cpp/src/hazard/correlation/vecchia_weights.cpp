// The second step to a Vecchia factor: the regression of each point on its neighbours.
#include <bit>
#include <cmath>

#include "execution/parallel.hpp"
#include "hazard/correlation/points.hpp"
#include "quakerisk/hazard/correlation/factor.hpp"

namespace quakerisk {
namespace {

// Correlations are tabulated against the squared chord. The grid has 256 even steps to each doubling, so that
// a number's leading bits are its position in the table.
constexpr double first_grid_km2 = 0x1p-30, last_grid_km2 = 0x1p28;
constexpr int fraction_bits = 44;
constexpr std::int64_t grid_step = std::int64_t{1} << fraction_bits;

double interpolate_correlation(std::span<const double> table, double away_km2) {
  const double clamped_km2 = std::min(std::max(away_km2, first_grid_km2), 0.99 * last_grid_km2);
  const std::int64_t bits =
      std::bit_cast<std::uint64_t>(clamped_km2) - std::bit_cast<std::uint64_t>(first_grid_km2);
  const double* below = &table[bits >> fraction_bits];
  const double fraction = static_cast<double>(bits & (grid_step - 1)) / grid_step;
  return below[0] + (below[1] - below[0]) * fraction;
}

// Cholesky's factor U, in the upper triangle by rows; false if the matrix is not positive definite. At these
// sizes it is several times as fast as Eigen's.
bool cholesky_in_place(double* matrix, std::size_t size) {
  for (std::size_t i = 0; i < size; ++i) {
    double* __restrict row = matrix + i * size;
    std::size_t k = 0;
    // Four earlier rows at a time, and then the rest.
    for (; k + 4 <= i; k += 4) {
      const double *a = matrix + k * size, *b = a + size, *c = b + size, *d = c + size;
      for (std::size_t j = i; j < size; ++j)
        row[j] -= (a[i] * a[j] + b[i] * b[j]) + (c[i] * c[j] + d[i] * d[j]);
    }
    for (; k < i; ++k)
      for (std::size_t j = i; j < size; ++j)
        row[j] -= matrix[k * size + i] * matrix[k * size + j];
    if (!(row[i] > 0))
      return false;
    const double scale = 1 / std::sqrt(row[i]);
    for (std::size_t j = i; j < size; ++j)
      row[j] *= scale;
  }
  return true;
}

// One thread's memory for regressing points on their neighbours.
class NeighbourRegression {
public:
  NeighbourRegression(Points points, std::span<const double> correlations, std::size_t width)
      : points_(points), correlations_(correlations), width_(width) {}

  // `links` and `weights` are all the rows of one point.
  void find_weights(std::span<const std::uint32_t> links, std::span<float> weights) {
    constexpr double negligible_weight = 1e-7;
    const std::uint32_t point = links[0];
    members_.clear();
    for (const std::uint32_t link : links)
      if (link != point)
        members_.push_back(points_[link]);
    // The point itself goes last, where the factor's column gives its regression on the others.
    members_.push_back(points_[point]);
    factor_correlations();
    solve_for_slopes();

    const double* next_slope = slopes_.data();
    for (std::size_t link = 0; link < links.size(); ++link) {
      double weight = 0; // padding
      if (links[link] != point)
        weight = *next_slope++;
      else if (link == 0)
        weight = matrix_.back(); // the deviation that the neighbours leave unexplained
      else if (link % width_ == 0)
        weight = 1; // a further row adds to the sum so far
      weights[link] = std::abs(weight) < negligible_weight ? 0 : static_cast<float>(weight);
    }
  }

private:
  // A trace of independent noise lets a very smooth correlation be factored.
  void factor_correlations() {
    constexpr double least_noise = 1e-5;
    const std::size_t size = members_.size();
    matrix_.resize(size * size);
    for (double noise = least_noise;; noise *= 10) {
      for (std::size_t i = 0; i < size; ++i) {
        double* row = &matrix_[i * size];
        row[i] = 1 + noise;
        for (std::size_t j = i + 1; j < size; ++j)
          row[j] = squared_chord(members_[i], members_[j]);
        for (std::size_t j = i + 1; j < size; ++j)
          row[j] = interpolate_correlation(correlations_, row[j]);
      }
      if (cholesky_in_place(matrix_.data(), size))
        return;
    }
  }

  // Back substitution, with the factor's last column as the right side.
  void solve_for_slopes() {
    const std::size_t size = members_.size();
    const std::size_t neighbours = size - 1;
    slopes_.resize(neighbours);
    for (std::size_t i = 0; i < neighbours; ++i)
      slopes_[i] = matrix_[i * size + neighbours];
    for (std::size_t j = neighbours; j-- > 0;) {
      slopes_[j] /= matrix_[j * size + j];
      for (std::size_t i = 0; i < j; ++i)
        slopes_[i] -= matrix_[i * size + j] * slopes_[j];
    }
  }

  Points points_;
  std::span<const double> correlations_;
  std::size_t width_;
  std::vector<Vector3<double>> members_;
  std::vector<double> matrix_, slopes_;
};

} // namespace

std::vector<double> correlation_grid_km2() {
  std::vector<double> grid{first_grid_km2};
  while (grid.back() < last_grid_km2)
    grid.push_back(std::bit_cast<double>(std::bit_cast<std::uint64_t>(grid.back()) + grid_step));
  return grid;
}

void vecchia_weights(Points points, std::span<const std::uint32_t> links, std::size_t width,
                     std::span<const double> correlations, std::span<float> weights,
                     const Execution& execution) {
  check_points(points, width);
  require(weights.size() == links.size() && links.size() % width == 0 &&
              correlations.size() == correlation_grid_km2().size() &&
              std::ranges::all_of(correlations, [](double value) { return std::abs(value) <= 1; }) &&
              std::ranges::all_of(links, [&](std::uint32_t link) { return link < points.size(); }),
          "the weights, the links or the correlations do not fit");
  parallel_for_items(links.size() / width, points_per_task, execution, [&] {
    return [&, regression = NeighbourRegression(points, correlations, width)](std::size_t row) mutable {
      const std::size_t first = row * width;
      const std::uint32_t point = links[first];
      // A point with several rows is done at the first of them.
      if (row > 0 && links[first - width] == point)
        return;
      std::size_t end = first + width;
      while (end < links.size() && links[end] == point)
        end += width;
      regression.find_weights(links.subspan(first, end - first), weights.subspan(first, end - first));
    };
  });
}

} // namespace quakerisk
