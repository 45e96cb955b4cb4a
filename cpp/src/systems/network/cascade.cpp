#include "quakerisk/systems/network/cascade.hpp"

#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

#include "execution/parallel.hpp"

namespace quakerisk {
namespace {

// Lengths and loads that differ by less than this share are equal, but for rounding.
constexpr double tie_share = 1e-11;
// In a network of more arcs, each search takes long enough to be worth a checkpoint.
constexpr std::size_t many_arcs = 2000;

} // namespace

// One thread's memory for routing a damaged network.
class Cascade::Flow {
public:
  explicit Flow(const Cascade& network)
      : network_(network), stretch_(network.nodes(), 1), load_(network.nodes()), reach_(network.nodes()),
        length_(network.arcs_.size()) {}

  const std::vector<double>& load() const { return load_; }

  // Finds every node's load, and gives the summed efficiency.
  double route(const Checkpoint& checkpoint) {
    for (std::size_t index = 0; index < length_.size(); ++index) {
      const Arc& arc = network_.arcs_[index];
      length_[index] = arc.length * std::max(stretch_[arc.from], stretch_[arc.to]);
    }
    std::ranges::fill(load_, 0.0);
    double efficiency = 0;
    for (const std::uint32_t source : network_.sources_) {
      if (stretch_[source] == INFINITY)
        continue;
      find_shortest_paths(source);
      efficiency += add_loads();
      if (length_.size() > many_arcs)
        checkpoint();
    }
    return efficiency;
  }

  // Slows the overloaded nodes until no more are, and gives the efficiency then. An edge never regains
  // efficiency, so the cascade ends; it could otherwise swing for ever.
  double settle(std::span<const std::uint8_t> failed, const Checkpoint& checkpoint) {
    for (std::size_t node = 0; node < failed.size(); ++node)
      stretch_[node] = failed[node] ? INFINITY : 1;
    double efficiency = route(checkpoint);
    while (stretch_overloaded())
      efficiency = route(checkpoint);
    return efficiency;
  }

private:
  // Whether any node's load, over its capacity, is worse than before.
  bool stretch_overloaded() {
    bool changed = false;
    for (std::size_t node = 0; node < load_.size(); ++node) {
      if (!(load_[node] > 0))
        continue;
      const double overload = load_[node] / network_.capacity_[node];
      if (overload > stretch_[node] * (1 + tie_share)) {
        stretch_[node] = overload;
        changed = true;
      }
    }
    return changed;
  }

  // How one source reaches a node: how far it is, and by how many shortest `paths`. `onward` is the number of
  // paths to terminals that go on from the node, for each path that reaches it.
  struct Reach {
    double distance, paths, onward;
    bool settled;
  };

  // Dijkstra's search, counting the paths that tie.
  void find_shortest_paths(std::uint32_t source) {
    std::ranges::fill(reach_, Reach{.distance = INFINITY, .paths = 0, .onward = 0, .settled = false});
    reach_[source] = {.distance = 0, .paths = 1, .onward = 0, .settled = false};
    order_.clear();
    heap_.assign(1, {0.0, source});
    while (!heap_.empty()) {
      std::ranges::pop_heap(heap_, std::greater{}, &Waiting::first);
      const std::uint32_t node = heap_.back().second;
      heap_.pop_back();
      if (std::exchange(reach_[node].settled, true))
        continue;
      order_.push_back(node);
      for (std::uint32_t arc = network_.first_arc_[node]; arc < network_.first_arc_[node + 1]; ++arc) {
        Reach& next = reach_[network_.arcs_[arc].to];
        const double distance = reach_[node].distance + length_[arc];
        if (next.settled || distance == INFINITY)
          continue;
        if (distance * (1 + tie_share) < next.distance) {
          next = {.distance = distance, .paths = reach_[node].paths, .onward = 0, .settled = false};
          heap_.emplace_back(distance, network_.arcs_[arc].to);
          std::ranges::push_heap(heap_, std::greater{}, &Waiting::first);
        } else if (distance <= next.distance * (1 + tie_share)) {
          next.paths += reach_[node].paths;
        }
      }
    }
  }

  // The accumulation of Brandes (2001), from the farthest node back. It gives the efficiency of the source's
  // paths.
  double add_loads() {
    double efficiency = 0;
    for (std::size_t rank = order_.size(); rank-- > 1;) {
      const std::uint32_t node = order_[rank];
      Reach& here = reach_[node];
      double onward = 0;
      for (std::uint32_t arc = network_.first_arc_[node]; arc < network_.first_arc_[node + 1]; ++arc) {
        const Reach& next = reach_[network_.arcs_[arc].to];
        if (here.distance + length_[arc] <= next.distance * (1 + tie_share))
          onward += next.onward;
      }
      load_[node] += here.paths * onward;
      here.onward = onward;
      if (network_.is_terminal_[node]) {
        here.onward += 1 / here.paths;
        efficiency += 1 / here.distance;
      }
    }
    return efficiency;
  }

  // A distance, and the node that waits at it.
  using Waiting = std::pair<double, std::uint32_t>;

  const Cascade& network_;
  // What a node multiplies the lengths of its edges by.
  std::vector<double> stretch_, load_;
  std::vector<Reach> reach_;
  std::vector<double> length_;
  // The nodes that the source reaches, nearest first.
  std::vector<std::uint32_t> order_;
  std::vector<Waiting> heap_;
};

Cascade::Cascade(std::size_t nodes, std::vector<Arc> arcs, std::vector<std::uint32_t> sources,
                 const std::vector<std::uint32_t>& terminals, double tolerance)
    : arcs_(std::move(arcs)), first_arc_(nodes + 1), sources_(std::move(sources)), is_terminal_(nodes) {
  require(nodes > 0 && tolerance >= 1 && std::isfinite(tolerance), "the tolerance must be at least 1");
  for (const Arc& arc : arcs_) {
    require(arc.from < nodes && arc.to < nodes && arc.length > 0, "an arc needs two nodes and a length");
    ++first_arc_[arc.from + 1];
  }
  std::partial_sum(first_arc_.begin(), first_arc_.end(), first_arc_.begin());
  std::ranges::sort(arcs_, {}, [](const Arc& arc) { return std::tuple(arc.from, arc.to, arc.length); });
  std::ranges::sort(sources_);
  require(sources_.empty() || sources_.back() < nodes, "a source is out of range");
  for (const std::uint32_t terminal : terminals) {
    require(terminal < nodes, "a terminal is out of range");
    is_terminal_[terminal] = true;
  }
  Flow intact(*this);
  intact_efficiency_ = intact.route([] {});
  for (const double load : intact.load())
    capacity_.push_back(tolerance * load);
}

void Cascade::losses(std::span<const std::uint8_t> failed, std::span<double> out,
                     const Execution& execution) const {
  require(failed.size() == out.size() * nodes(), "each state needs a flag for each node");
  parallel_for(out.size(), execution, [&] {
    return [&, flow = Flow(*this)](std::size_t state, const Checkpoint& checkpoint) mutable {
      const auto has_failed = failed.subspan(state * nodes(), nodes());
      out[state] = 0;
      if (std::ranges::any_of(has_failed, std::identity{}))
        out[state] = std::max(1 - flow.settle(has_failed, checkpoint) / intact_efficiency_, 0.0);
    };
  });
}

} // namespace quakerisk
