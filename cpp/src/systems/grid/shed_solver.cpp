// Few branches are ever at their limit, so an island is solved without any, and those that the flows overload
// are added as rows of sensitivities until none is left.
#include "systems/grid/shed_solver.hpp"

#include <utility>

#include "systems/grid/box_program.hpp"

namespace quakerisk {
namespace {

// The objective is cost * shed + shed^2 / (2 * demand). The second term breaks ties, and can add at most
// 1 / (2 * cost) of the total to it. Newton's method is slow on so sharp a problem, so the cost rises in
// stages.
constexpr double first_cost = 10, cost_step = 10, final_cost = 1e7;
// Outputs and flows cost nothing. The programme needs them to have some curvature, which fades stage by
// stage.
constexpr double first_weight = 10, weight_step = 3, final_weight = 1e5;
constexpr int most_stages = 200;
constexpr double overload_mw = 1e-5, settled_mw = 1e-6;

// The branches of an island whose limits are rows of its programme, after the first row, which is the
// balance.
class Limits {
public:
  explicit Limits(Eigen::VectorXd limit_mw) : limit_mw_(std::move(limit_mw)) {}

  bool hold(const Eigen::VectorXd& flow_mw) const {
    return std::ranges::all_of(
        rows_, [&](Eigen::Index i) { return std::abs(flow_mw[i]) <= limit_mw_[i] + 10 * overload_mw; });
  }

  // The worst overloads among the other branches.
  std::vector<Eigen::Index> overloaded(const Eigen::VectorXd& flow_mw) const {
    std::vector<Eigen::Index> found;
    for (Eigen::Index i = 0; i < limit_mw_.size(); ++i)
      if (std::abs(flow_mw[i]) > limit_mw_[i] + overload_mw && std::ranges::find(rows_, i) == rows_.end())
        found.push_back(i);
    std::ranges::stable_sort(found, {}, [&](Eigen::Index i) { return limit_mw_[i] / std::abs(flow_mw[i]); });
    found.resize(std::min(found.size(), 10 + rows_.size() / 4));
    return found;
  }

  void add(BoxProgram& program, Eigen::Index branch, const Eigen::VectorXd& row, double offset,
           double weight) {
    program.add_row(row, offset, limit_mw_[branch], weight);
    rows_.push_back(branch);
  }

  void drop_slack(BoxProgram& program) {
    const auto former = std::exchange(rows_, {});
    for (const Eigen::Index row : program.drop_slack_rows())
      if (row > 0)
        rows_.push_back(former[row - 1]);
  }

private:
  Eigen::VectorXd limit_mw_;
  std::vector<Eigen::Index> rows_;
};

} // namespace

ShedSolver::ShedSolver(const Grid& grid) : grid_(grid), network_(grid) {}

void ShedSolver::set_state(const GridState& state) {
  if (share_ != state.bus)
    network_.connect(state.bus);
  share_ = state.bus;
  shed_mw_ = grid_.demand_mw();
  capacity_mw_.assign(grid_.buses(), 0);
  output_mw_.assign(grid_.buses(), 0);
  for (std::size_t index = 0; index < state.generator.size(); ++index) {
    const Generator& generator = grid_.generators()[index];
    capacity_mw_[generator.bus] += generator.capacity_mw * state.generator[index] * share_[generator.bus];
  }
}

bool ShedSolver::solve(const Island& island, double limit_scale) {
  // The variables are the shed at each load, then the output at each bus that generates.
  std::vector<BoxProgram::Variable> variables;
  std::vector<Eigen::Index> at;
  Eigen::VectorXd demand(island.buses.size());
  for (Eigen::Index i = 0; i < demand.size(); ++i)
    if (demand[i] = grid_.demand_mw()[island.buses[i]]; demand[i] > 0) {
      variables.push_back({(1 - share_[island.buses[i]]) * demand[i], demand[i], first_cost, 0, demand[i]});
      at.push_back(i);
    }
  const std::size_t loads = variables.size();
  double total_capacity = 0;
  for (Eigen::Index i = 0; i < demand.size(); ++i)
    if (const double capacity = capacity_mw_[island.buses[i]]; capacity > 0) {
      variables.push_back(
          {0, capacity, 0, capacity * grid_.starting_output()[island.buses[i]], first_weight * capacity});
      at.push_back(i);
      total_capacity += capacity;
    }
  if (loads == 0 || loads == variables.size())
    return true;

  BoxProgram program(std::move(variables));
  program.add_row(Eigen::VectorXd::Ones(at.size()), demand.sum(), 0, 0);
  Limits limits(Eigen::VectorXd::NullaryExpr(island.branches.size(), [&](Eigen::Index i) {
    const Branch& branch = grid_.branches()[island.branches[i]];
    return branch.limit_mw * limit_scale * std::min(share_[branch.from], share_[branch.to]);
  }));
  double cost = first_cost, weight = first_weight;

  Eigen::VectorXd injection, flow;
  const auto solve_within_limits = [&] {
    while (program.solve()) {
      injection = -demand;
      for (std::size_t j = 0; j < at.size(); ++j)
        injection[at[j]] += program.value(j);
      if (!island.branches.empty() && !(network_.flows(island, injection, flow) && limits.hold(flow)))
        return false;
      std::vector<Eigen::VectorXd> directions;
      for (const Eigen::Index i : limits.overloaded(flow)) {
        const Eigen::VectorXd by_bus = network_.sensitivities(island, island.branches[i]), row = by_bus(at);
        // Of branches in series or in parallel, relieving the worst usually relieves the others.
        const Eigen::VectorXd direction = (row.array() - row.mean()).matrix().normalized();
        if (std::ranges::none_of(directions,
                                 [&](const auto& other) { return std::abs(direction.dot(other)) > 0.95; })) {
          directions.push_back(direction);
          limits.add(program, i, row, by_bus.dot(demand), weight * total_capacity);
        }
      }
      if (directions.empty())
        return true;
    }
    return false;
  };

  for (int stage = 0; stage < most_stages && solve_within_limits(); ++stage) {
    double moved = 0, total_shed = 0;
    for (std::size_t j = 0; j < loads; ++j) {
      double& shed = shed_mw_[island.buses[at[j]]];
      moved = std::max(moved, std::abs(shed - program.value(j)));
      shed = program.value(j);
      total_shed += shed;
    }
    const bool settled = stage > 0 && moved < settled_mw, sharp = cost >= final_cost;
    if (total_shed == 0 || (sharp && settled)) {
      for (std::size_t j = loads; j < at.size(); ++j)
        output_mw_[island.buses[at[j]]] = program.value(j);
      return total_shed == 0 || total_shed - program.linear_lower_bound() / cost < 1e-3 + total_shed / cost;
    }
    // Once a higher cost no longer moves the shed, the stages in between are not needed.
    const double cost_factor = sharp ? 1 : settled ? final_cost / cost : cost_step;
    const double weight_factor = weight < final_weight ? weight_step : 1;
    program.sharpen(cost_factor, weight_factor);
    if (!sharp)
      limits.drop_slack(program);
    cost *= cost_factor;
    weight *= weight_factor;
  }
  return false;
}

} // namespace quakerisk
