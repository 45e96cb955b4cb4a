// The first step to a Vecchia factor: putting the points in order, and choosing the neighbours of each.
#include "execution/parallel.hpp"
#include "hazard/correlation/ranked_tree.hpp"
#include "quakerisk/hazard/correlation/factor.hpp"

namespace quakerisk {
namespace {

using Indices = std::vector<std::uint32_t>;

// More than any squared chord on the Earth.
constexpr double unbounded_km2 = 1e12;

struct Ordering {
  // The place of each point in the order.
  Indices ranks;
  // The number of points that are at least the asked distance from all before them.
  std::uint32_t coarse_points;
};

// Each point is within a tenth of being the farthest from those before it. Sweeps at falling distances need
// no heap, and run through memory in order.
Ordering max_min_ordering(Points points, double coarse_km, const Execution& execution) {
  // Nine tenths of the distance, squared.
  constexpr double far_enough = 0.81;
  std::uint32_t coarse_points = 0;
  Indices ranks(points.size());
  Indices unranked(points.size());
  std::iota(unranked.begin(), unranked.end(), 0);
  // All ranks are still zero, so this tree holds and finds every point.
  const RankedTree tree(points, ranks, 1);
  std::vector<double> to_ranked_km2(points.size(), unbounded_km2);
  std::uint32_t next_rank = 0;
  while (!unranked.empty()) {
    double farthest_km2 = 0;
    for (const std::uint32_t point : unranked)
      farthest_km2 = std::max(farthest_km2, to_ranked_km2[point]);
    std::erase_if(unranked, [&](std::uint32_t point) {
      if (to_ranked_km2[point] < far_enough * farthest_km2)
        return false;
      ranks[point] = next_rank++;
      tree.search(points[point], 1, farthest_km2, [&](std::uint32_t other, double away_km2) {
        to_ranked_km2[other] = std::min(to_ranked_km2[other], away_km2);
      });
      return true;
    });
    if (farthest_km2 >= coarse_km * coarse_km)
      coarse_points = next_rank;
    if (execution.poll)
      execution.poll(0);
  }
  return {std::move(ranks), coarse_points};
}

// Trees of ever more of the first points, so that no search wades through many points that come too late.
std::vector<RankedTree> growing_trees(Points points, const Indices& ranks) {
  constexpr std::size_t growth = 3;
  std::vector<RankedTree> trees;
  for (std::size_t count = points.size(); count > 0; count /= growth)
    trees.emplace(trees.begin(), points, ranks, count);
  return trees;
}

// One thread's memory for choosing neighbours.
class NeighbourSearch {
public:
  NeighbourSearch(Points points, const std::vector<RankedTree>& trees) : points_(points), trees_(trees) {}

  // In a cluster, the nearest points say nothing of those just outside it. So some neighbours come from ever
  // coarser stages of the ordering (after Stein, Chi and Welty 2004). Places left over hold the point itself.
  void choose(std::uint32_t point, std::uint32_t rank, std::span<std::uint32_t> neighbours) {
    constexpr std::uint32_t coarser_stages = 3;
    constexpr double points_in_last_stage = 200;
    // Each stage gives one in so many of the neighbours.
    constexpr std::size_t neighbours_per_coarse_one = 8;
    std::ranges::fill(neighbours, point);
    const std::uint32_t per_stage = neighbours.size() / neighbours_per_coarse_one;
    const std::uint32_t stages = rank > 2 * neighbours.size() && per_stage > 0 ? coarser_stages : 0;
    // Each stage has this many times fewer points than the one before.
    std::uint32_t thinning = 2;
    while (points_in_last_stage * thinning * thinning * thinning < rank)
      ++thinning;

    std::size_t taken = take_nearest(point, rank, neighbours.size() - stages * per_stage, neighbours, 0);
    std::uint32_t stage_size = rank;
    for (std::uint32_t stage = 0; stage < stages; ++stage) {
      stage_size /= thinning;
      const auto below_rank = std::max<std::uint32_t>(stage_size, 2 * neighbours.size());
      taken = take_nearest(point, below_rank, per_stage, neighbours, taken);
    }
  }

private:
  // The squared chord to a point, and its index, which breaks ties.
  using Candidate = std::pair<double, std::uint32_t>;

  // Adds up to `count` new neighbours of a rank below `below_rank`, and gives how many there then are.
  std::size_t take_nearest(std::uint32_t point, std::uint32_t below_rank, std::size_t count,
                           std::span<std::uint32_t> neighbours, std::size_t taken) {
    double reach_km2 = unbounded_km2;
    std::size_t held = 0;
    nearest_.resize(count + 1);
    const auto insert_sorted = [&](std::uint32_t other, double away_km2) {
      if (std::count(neighbours.data(), neighbours.data() + taken, other))
        return;
      const Candidate candidate(away_km2, other);
      std::size_t place = held;
      for (; place > 0 && candidate < nearest_[place - 1]; --place)
        nearest_[place] = nearest_[place - 1];
      nearest_[place] = candidate;
      held = std::min(held + 1, count);
      if (held == count)
        reach_km2 = nearest_[count - 1].first;
    };
    const auto smallest_tree = std::ranges::lower_bound(trees_, below_rank, {}, &RankedTree::size);
    smallest_tree->search(points_[point], below_rank, reach_km2, insert_sorted);
    for (const auto& [away_km2, other] : std::span(nearest_).first(held))
      neighbours[taken++] = other;
    return taken;
  }

  Points points_;
  const std::vector<RankedTree>& trees_;
  std::vector<Candidate> nearest_;
};

// Each point after its neighbours, and otherwise in the order of the list: a depth-first search.
Indices evaluation_order(const Indices& neighbours, const std::vector<std::size_t>& starts) {
  struct Visit {
    std::uint32_t point;
    std::size_t next_link;
  };
  Indices order;
  std::vector<bool> seen(starts.size() - 1);
  std::vector<Visit> stack;
  for (std::uint32_t root = 0; root < seen.size(); ++root) {
    if (!seen[root])
      stack.push_back({root, starts[root]});
    while (!stack.empty()) {
      auto& [point, next_link] = stack.back();
      seen[point] = true;
      if (next_link == starts[point + 1]) {
        order.push_back(point);
        stack.pop_back();
      } else {
        const std::uint32_t neighbour = neighbours[next_link++];
        if (!seen[neighbour])
          stack.push_back({neighbour, starts[neighbour]});
      }
    }
  }
  return order;
}

} // namespace

std::vector<std::uint32_t> vecchia_links(Points points, Neighbourhood neighbourhood,
                                         const Execution& execution) {
  check_points(points, neighbourhood.width);
  require(neighbourhood.coarse_rows > 0 && neighbourhood.coarse_rows <= 64,
          "a point needs from 1 to 64 rows");
  const Ordering ordering = max_min_ordering(points, neighbourhood.coarse_km, execution);
  const std::vector<RankedTree> trees = growing_trees(points, ordering.ranks);

  // The neighbours of point i are those from starts[i] to starts[i + 1].
  const std::size_t per_row = neighbourhood.width - 1;
  std::vector<std::size_t> starts{0};
  for (const std::uint32_t rank : ordering.ranks) {
    const std::size_t rows = rank < ordering.coarse_points ? neighbourhood.coarse_rows : 1;
    starts.push_back(starts.back() + per_row * rows);
  }
  Indices neighbours(starts.back());
  parallel_for_items(points.size(), points_per_task, execution, [&] {
    return [&, search = NeighbourSearch(points, trees)](std::size_t point) mutable {
      const auto places = std::span(neighbours).subspan(starts[point], starts[point + 1] - starts[point]);
      search.choose(point, ordering.ranks[point], places);
    };
  });

  Indices links;
  links.reserve(neighbours.size() / per_row * neighbourhood.width);
  for (const std::uint32_t point : evaluation_order(neighbours, starts))
    for (std::size_t first = starts[point]; first < starts[point + 1]; first += per_row) {
      links.push_back(point);
      links.insert(links.end(), neighbours.begin() + first, neighbours.begin() + first + per_row);
    }
  return links;
}

} // namespace quakerisk
