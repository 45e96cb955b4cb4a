#include <bit>

#include "parallel.hpp"
#include "quakerisk/factor.hpp"
#include "ranked_tree.hpp"

namespace quakerisk {
namespace {

using Points = std::span<const Vector3<double>>;
using Ranks = std::vector<std::uint32_t>;

constexpr std::size_t points_per_task = 64;

template <class MakeWorker>
void for_each_point(std::size_t count, const Execution& execution, MakeWorker make_worker) {
  parallel_for((count + points_per_task - 1) / points_per_task, execution, [&] {
    return [count, worker = make_worker()](std::size_t task, auto&&) mutable {
      for (std::size_t i = task * points_per_task; i < std::min((task + 1) * points_per_task, count); ++i)
        worker(i);
    };
  });
}

struct Ordering {
  Ranks ranks;
  // The number of points that are at least the asked distance from all before them.
  std::uint32_t coarse;
};

// Each point is within a tenth of being the farthest from those before it. Sweeps at falling distances need
// no heap, and run through memory in order.
Ordering max_min_ordering(Points points, double coarse_km, const Execution& execution) {
  std::uint32_t coarse = 0;
  Ranks ranks(points.size()), left(points.size());
  const RankedTree tree(points, ranks, 1);
  std::iota(left.begin(), left.end(), 0);
  std::vector<double> nearest_km2(points.size(), 1e12);
  for (std::uint32_t next = 0; !left.empty();) {
    double farthest_km2 = 0;
    for (const std::uint32_t point : left)
      farthest_km2 = std::max(farthest_km2, nearest_km2[point]);
    std::erase_if(left, [&](std::uint32_t point) {
      if (nearest_km2[point] < 0.81 * farthest_km2)
        return false;
      ranks[point] = next++;
      tree.search(points[point], 1, farthest_km2, [&](std::uint32_t other, double away_km2) {
        nearest_km2[other] = std::min(nearest_km2[other], away_km2);
      });
      return true;
    });
    if (farthest_km2 >= coarse_km * coarse_km)
      coarse = next;
    if (execution.poll)
      execution.poll(0);
  }
  return {std::move(ranks), coarse};
}

// Each point after its neighbours, and otherwise in the order of the list.
Ranks steps(const Ranks& neighbours, const std::vector<std::size_t>& starts) {
  Ranks order;
  std::vector<bool> seen(starts.size() - 1);
  std::vector<std::pair<std::uint32_t, std::size_t>> path;
  for (std::uint32_t first = 0; first < seen.size(); ++first) {
    if (!seen[first])
      path.emplace_back(first, starts[first]);
    while (!path.empty()) {
      auto& [point, link] = path.back();
      seen[point] = true;
      if (link == starts[point + 1]) {
        order.push_back(point);
        path.pop_back();
      } else if (const std::uint32_t next = neighbours[link++]; !seen[next]) {
        path.emplace_back(next, starts[next]);
      }
    }
  }
  return order;
}

// The grid has 256 even steps to each doubling, so that a number's leading bits are its position.
constexpr double first_km2 = 0x1p-30, last_km2 = 0x1p28;
constexpr int fraction_bits = 44;
constexpr std::int64_t grid_step = std::int64_t{1} << fraction_bits;

double interpolate(std::span<const double> table, double away_km2) {
  const std::int64_t bits =
      std::bit_cast<std::uint64_t>(std::min(std::max(away_km2, first_km2), 0.99 * last_km2)) -
      std::bit_cast<std::uint64_t>(first_km2);
  const double* below = &table[bits >> fraction_bits];
  return below[0] + (below[1] - below[0]) * (static_cast<double>(bits & (grid_step - 1)) / grid_step);
}

// Cholesky's factor U, in the upper triangle by rows. At these sizes it is several times as fast as Eigen's.
bool factor_in_place(double* matrix, std::size_t size) {
  for (std::size_t i = 0; i < size; ++i) {
    double* __restrict row = matrix + i * size;
    std::size_t k = 0;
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

void check_points(Points points, std::size_t width) {
  require(!points.empty() && width > 1 && width <= 512, "links need points, and a width from 2 to 512");
  for (const auto& point : points)
    require(squared_chord(point, {}) < 1e10, "a point is not on the Earth");
}

} // namespace

std::vector<std::uint32_t> vecchia_links(Points points, Neighbourhood size, const Execution& execution) {
  check_points(points, size.width);
  require(size.coarse_rows > 0 && size.coarse_rows <= 64, "a point needs from 1 to 64 rows");
  const Ordering ordering = max_min_ordering(points, size.coarse_km, execution);
  // Of ever more of the first points, so that no search wades through many that come too late.
  std::vector<RankedTree> trees;
  for (std::size_t count = points.size(); count > 0; count /= 3)
    trees.emplace(trees.begin(), points, ordering.ranks, count);
  const std::size_t per_row = size.width - 1;
  std::vector<std::size_t> starts{0};
  for (const std::uint32_t rank : ordering.ranks)
    starts.push_back(starts.back() + per_row * (rank < ordering.coarse ? size.coarse_rows : 1));
  Ranks neighbours(starts.back());
  for_each_point(points.size(), execution, [&] {
    return [&, nearest = std::vector<std::pair<double, std::uint32_t>>()](std::size_t point) mutable {
      const auto own = std::span(neighbours).subspan(starts[point], starts[point + 1] - starts[point]);
      std::ranges::fill(own, point);
      std::size_t taken = 0;
      const auto take = [&](std::uint32_t below_rank, std::size_t count) {
        double reach_km2 = 1e12;
        std::size_t found = 0;
        nearest.resize(count + 1);
        const auto offer = [&](std::uint32_t other, double away_km2) {
          if (std::count(own.data(), own.data() + taken, other))
            return;
          std::size_t place = found;
          for (const std::pair entry(away_km2, other); place > 0 && entry < nearest[place - 1]; --place)
            nearest[place] = nearest[place - 1];
          nearest[place] = {away_km2, other};
          if ((found = std::min(found + 1, count)) == count)
            reach_km2 = nearest[count - 1].first;
        };
        const auto smallest = std::ranges::lower_bound(trees, below_rank, {}, &RankedTree::size);
        smallest->search(points[point], below_rank, reach_km2, offer);
        for (const auto& [away_km2, other] : std::span(nearest).first(found))
          own[taken++] = other;
      };
      // In a cluster, the nearest points say nothing of those just outside it. So some neighbours come from
      // ever coarser stages of the ordering (after Stein, Chi and Welty 2004), the last of about 200 points.
      const std::uint32_t rank = ordering.ranks[point], each = own.size() / 8;
      const std::uint32_t stages = rank > 2 * own.size() && each ? 3 : 0;
      std::uint32_t thinning = 2;
      while (200.0 * thinning * thinning * thinning < rank)
        ++thinning;
      take(rank, own.size() - stages * each);
      for (std::uint32_t stage = 0, below = rank / thinning; stage < stages; ++stage, below /= thinning)
        take(std::max<std::uint32_t>(below, 2 * own.size()), each);
    };
  });
  std::vector<std::uint32_t> links;
  links.reserve(neighbours.size() / per_row * size.width);
  for (const std::uint32_t point : steps(neighbours, starts))
    for (std::size_t at = starts[point]; at < starts[point + 1]; at += per_row) {
      links.push_back(point);
      links.insert(links.end(), neighbours.begin() + at, neighbours.begin() + at + per_row);
    }
  return links;
}

std::vector<double> correlation_grid_km2() {
  std::vector<double> grid{first_km2};
  while (grid.back() < last_km2)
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
  for_each_point(links.size() / width, execution, [&] {
    return [&, matrix = std::vector<double>(), solved = std::vector<double>(),
            near = std::vector<Vector3<double>>()](std::size_t row) mutable {
      const std::size_t first = row * width;
      const std::uint32_t point = links[first];
      if (row > 0 && links[first - width] == point)
        return;
      std::size_t end = first + width;
      while (end < links.size() && links[end] == point)
        end += width;
      near.clear();
      for (std::size_t link = first; link < end; ++link)
        if (links[link] != point)
          near.push_back(points[links[link]]);
      // The point itself goes last, where the factor's column gives its regression on the others.
      const std::size_t count = near.size(), size = count + 1;
      near.push_back(points[point]);
      matrix.resize(size * size);
      // A trace of independent noise lets a very smooth correlation be factored.
      for (double noise = 1e-5;; noise *= 10) {
        for (std::size_t i = 0; i < size; ++i) {
          double* entries = &matrix[i * size];
          entries[i] = 1 + noise;
          for (std::size_t j = i + 1; j < size; ++j)
            entries[j] = squared_chord(near[i], near[j]);
          for (std::size_t j = i + 1; j < size; ++j)
            entries[j] = interpolate(correlations, entries[j]);
        }
        if (factor_in_place(matrix.data(), size))
          break;
      }
      solved.resize(count);
      for (std::size_t i = 0; i < count; ++i)
        solved[i] = matrix[i * size + count];
      for (std::size_t j = count; j-- > 0;) {
        solved[j] /= matrix[j * size + j];
        for (std::size_t i = 0; i < j; ++i)
          solved[i] -= matrix[i * size + j] * solved[j];
      }
      const double* next = solved.data();
      for (std::size_t link = first; link < end; ++link) {
        const double weight = links[link] != point ? *next++
                              : link == first      ? matrix.back()
                                                   : link % width == 0;
        weights[link] = std::abs(weight) < 1e-7 ? 0 : static_cast<float>(weight);
      }
    };
  });
}

} // namespace quakerisk
