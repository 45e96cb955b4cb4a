// A k-d tree that can look for neighbours among the points of a lower rank, which no library's tree offers.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "hazard/correlation/points.hpp"

namespace quakerisk {

class RankedTree {
public:
  using Point = Vector3<double>;

  // Holds the points whose rank is below `end_rank`, of which there is at least one.
  RankedTree(std::span<const Point> points, std::span<const std::uint32_t> ranks, std::size_t end_rank) {
    for (std::uint32_t index = 0; index < points.size(); ++index)
      if (ranks[index] < end_rank)
        entries_.push_back({points[index], index, ranks[index]});
    build(0, entries_.size());
  }

  std::size_t size() const { return entries_.size(); }

  // Calls visit(index, squared chord) for the points below `rank` within `reach_km2`, near ones mostly first.
  // It may lower `reach_km2` as it goes.
  template <class Visit>
  void search(const Point& from, std::uint32_t rank, const double& reach_km2, Visit&& visit,
              std::size_t number = 0) const {
    const Node& node = nodes_[number];
    if (!node.second_child) {
      for (const Entry& entry : entries_of(node))
        if (entry.rank < rank)
          if (const double away_km2 = squared_chord(from, entry.point); away_km2 <= reach_km2)
            visit(entry.index, away_km2);
      return;
    }
    struct Child {
      double away_km2;
      std::size_t number;
    };
    const auto locate = [&](std::size_t child) {
      const Node& box = nodes_[child];
      const Point nearest{std::clamp(from.x, box.low.x, box.high.x),
                          std::clamp(from.y, box.low.y, box.high.y),
                          std::clamp(from.z, box.low.z, box.high.z)};
      return Child{squared_chord(from, nearest), child};
    };
    Child near = locate(number + 1);
    Child far = locate(node.second_child);
    if (far.away_km2 < near.away_km2)
      std::swap(near, far);
    if (near.away_km2 <= reach_km2)
      search(from, rank, reach_km2, visit, near.number);
    if (far.away_km2 <= reach_km2)
      search(from, rank, reach_km2, visit, far.number);
  }

private:
  static constexpr std::uint32_t most_in_leaf = 24;

  struct Entry {
    Point point;
    std::uint32_t index, rank;
  };

  // A box around some entries. Its first child follows it in the list; a leaf's `second_child` is 0.
  struct Node {
    Point low, high;
    std::uint32_t begin, end, second_child;
  };

  std::span<const Entry> entries_of(const Node& node) const {
    return std::span(entries_).subspan(node.begin, node.end - node.begin);
  }

  std::uint32_t build(std::uint32_t begin, std::uint32_t end) {
    const std::uint32_t number = nodes_.size();
    Node node{entries_[begin].point, entries_[begin].point, begin, end, 0};
    double Point::* widest = &Point::x;
    for (const auto axis : {&Point::x, &Point::y, &Point::z}) {
      for (const Entry& entry : entries_of(node)) {
        node.low.*axis = std::min(node.low.*axis, entry.point.*axis);
        node.high.*axis = std::max(node.high.*axis, entry.point.*axis);
      }
      if (node.high.*axis - node.low.*axis > node.high.*widest - node.low.*widest)
        widest = axis;
    }
    nodes_.push_back(node);
    if (end - begin > most_in_leaf) {
      const std::uint32_t middle = begin + (end - begin) / 2;
      std::ranges::nth_element(entries_.begin() + begin, entries_.begin() + middle, entries_.begin() + end,
                               {}, [&](const Entry& entry) { return entry.point.*widest; });
      build(begin, middle);
      const std::uint32_t second_child = build(middle, end);
      nodes_[number].second_child = second_child;
    }
    return number;
  }

  std::vector<Entry> entries_;
  std::vector<Node> nodes_;
};

} // namespace quakerisk
