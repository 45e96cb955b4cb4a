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
// A branch becomes a row once it is this far over its limit. One that is a row may be ten times as far.
constexpr double overload_mw = 1e-5;
// The shed has settled when no bus's moves this much from one stage to the next.
constexpr double settled_mw = 1e-6;
// How far the total shed may lie above its proven lower bound, beside what breaking ties adds.
constexpr double optimality_gap_mw = 1e-3;

// The branches of an island whose limits are rows of its programme, after the first row, which is the
// balance. Branches are numbered as the island lists them.
class BranchLimits {
public:
  explicit BranchLimits(Eigen::VectorXd limit_mw) : limit_mw_(std::move(limit_mw)) {}

  bool hold(const Eigen::VectorXd& flow_mw) const {
    return std::ranges::all_of(limited_, [&](Eigen::Index branch) {
      return std::abs(flow_mw[branch]) <= limit_mw_[branch] + 10 * overload_mw;
    });
  }

  // The worst overloads among the other branches: ten, and one more for every four rows.
  std::vector<Eigen::Index> worst_overloads(const Eigen::VectorXd& flow_mw) const {
    std::vector<Eigen::Index> overloaded;
    for (Eigen::Index branch = 0; branch < limit_mw_.size(); ++branch)
      if (std::abs(flow_mw[branch]) > limit_mw_[branch] + overload_mw && !is_limited(branch))
        overloaded.push_back(branch);
    std::ranges::stable_sort(
        overloaded, {}, [&](Eigen::Index branch) { return limit_mw_[branch] / std::abs(flow_mw[branch]); });
    overloaded.resize(std::min(overloaded.size(), 10 + limited_.size() / 4));
    return overloaded;
  }

  void add(BoxProgram& program, Eigen::Index branch, const Eigen::VectorXd& row, double offset,
           double weight) {
    program.add_row(row, offset, limit_mw_[branch], weight);
    limited_.push_back(branch);
  }

  void drop_slack(BoxProgram& program) {
    const auto formerly_limited = std::exchange(limited_, {});
    for (const Eigen::Index row : program.drop_slack_rows())
      if (row > 0)
        limited_.push_back(formerly_limited[row - 1]);
  }

private:
  bool is_limited(Eigen::Index branch) const { return std::ranges::find(limited_, branch) != limited_.end(); }

  Eigen::VectorXd limit_mw_;
  std::vector<Eigen::Index> limited_;
};

// The unknowns of one island: the shed at each load, then the output at each bus that generates.
struct Unknowns {
  std::vector<BoxProgram::Variable> variables;
  // The bus of each, numbered as the island lists them.
  std::vector<Eigen::Index> buses;
  std::size_t loads = 0;
  // At every bus of the island.
  Eigen::VectorXd demand_mw;
  double total_capacity_mw = 0;
};

Unknowns list_unknowns(const Grid& grid, const Island& island, std::span<const double> bus_shares,
                       std::span<const double> capacity_mw) {
  Unknowns unknowns;
  unknowns.demand_mw.resize(island.buses.size());
  for (std::size_t position = 0; position < island.buses.size(); ++position) {
    const std::uint32_t bus = island.buses[position];
    const double demand = grid.demand_mw()[bus];
    unknowns.demand_mw[position] = demand;
    if (demand > 0) {
      const double unservable = (1 - bus_shares[bus]) * demand;
      unknowns.variables.push_back(
          {.low = unservable, .high = demand, .cost = first_cost, .centre = 0, .weight = demand});
      unknowns.buses.push_back(position);
    }
  }
  unknowns.loads = unknowns.variables.size();
  for (std::size_t position = 0; position < island.buses.size(); ++position) {
    const std::uint32_t bus = island.buses[position];
    const double capacity = capacity_mw[bus];
    if (capacity > 0) {
      const double start = capacity * grid.starting_output()[bus];
      unknowns.variables.push_back(
          {.low = 0, .high = capacity, .cost = 0, .centre = start, .weight = first_weight * capacity});
      unknowns.buses.push_back(position);
      unknowns.total_capacity_mw += capacity;
    }
  }
  return unknowns;
}

Eigen::VectorXd branch_limits_mw(const Grid& grid, const Island& island, std::span<const double> bus_shares,
                                 double limit_scale) {
  Eigen::VectorXd limit_mw(island.branches.size());
  for (std::size_t position = 0; position < island.branches.size(); ++position) {
    const Branch& branch = grid.branches()[island.branches[position]];
    limit_mw[position] =
        branch.limit_mw * limit_scale * std::min(bus_shares[branch.from], bus_shares[branch.to]);
  }
  return limit_mw;
}

// The programme of one island, through its stages.
class IslandDispatch {
public:
  IslandDispatch(Network& network, const Island& island, Unknowns unknowns, Eigen::VectorXd limit_mw)
      : network_(network), island_(island), unknowns_(std::move(unknowns)),
        program_(std::move(unknowns_.variables)), limits_(std::move(limit_mw)) {
    // Shed and output together meet the demand.
    program_.add_row(Eigen::VectorXd::Ones(unknowns_.buses.size()), unknowns_.demand_mw.sum(), 0, 0);
  }

  // Writes the island's buses in both arrays. False if the solution fails its checks.
  bool solve(std::span<double> shed_mw, std::span<double> output_mw) {
    for (int stage = 0; stage < most_stages && solve_within_limits(); ++stage) {
      const auto [total_shed_mw, largest_move_mw] = write_shed(shed_mw);
      const bool settled = stage > 0 && largest_move_mw < settled_mw;
      if (total_shed_mw == 0 || (is_sharp() && settled)) {
        for (std::size_t unknown = unknowns_.loads; unknown < unknowns_.buses.size(); ++unknown)
          output_mw[grid_bus_of(unknown)] = program_.value(unknown);
        return total_shed_mw == 0 || is_proven_least(total_shed_mw);
      }
      start_next_stage(settled);
    }
    return false;
  }

private:
  bool is_sharp() const { return cost_ >= final_cost; }
  std::uint32_t grid_bus_of(std::size_t unknown) const { return island_.buses[unknowns_.buses[unknown]]; }

  bool solve_within_limits() {
    while (program_.solve()) {
      if (!find_flows())
        return false;
      if (!limit_overloaded_branches())
        return true;
    }
    return false;
  }

  // False if they do not conserve power, or break a limit that the programme has.
  bool find_flows() {
    injection_mw_ = -unknowns_.demand_mw;
    for (std::size_t unknown = 0; unknown < unknowns_.buses.size(); ++unknown)
      injection_mw_[unknowns_.buses[unknown]] += program_.value(unknown);
    if (island_.branches.empty())
      return true;
    return network_.flows(island_, injection_mw_, flow_mw_) && limits_.hold(flow_mw_);
  }

  // Whether there were any.
  bool limit_overloaded_branches() {
    // Of branches in series or in parallel, relieving the worst usually relieves the others.
    constexpr double nearly_parallel_cosine = 0.95;
    std::vector<Eigen::VectorXd> directions;
    for (const Eigen::Index branch : limits_.worst_overloads(flow_mw_)) {
      const Eigen::VectorXd by_bus = network_.sensitivities(island_, island_.branches[branch]);
      const Eigen::VectorXd row = by_bus(unknowns_.buses);
      const Eigen::VectorXd direction = (row.array() - row.mean()).matrix().normalized();
      const auto is_parallel = [&](const Eigen::VectorXd& other) {
        return std::abs(direction.dot(other)) > nearly_parallel_cosine;
      };
      if (std::ranges::any_of(directions, is_parallel))
        continue;
      directions.push_back(direction);
      limits_.add(program_, branch, row, by_bus.dot(unknowns_.demand_mw),
                  weight_ * unknowns_.total_capacity_mw);
    }
    return !directions.empty();
  }

  // Gives the total, and the largest change at a bus.
  std::pair<double, double> write_shed(std::span<double> shed_mw) const {
    double total_mw = 0, largest_move_mw = 0;
    for (std::size_t load = 0; load < unknowns_.loads; ++load) {
      double& shed = shed_mw[grid_bus_of(load)];
      largest_move_mw = std::max(largest_move_mw, std::abs(shed - program_.value(load)));
      shed = program_.value(load);
      total_mw += shed;
    }
    return {total_mw, largest_move_mw};
  }

  bool is_proven_least(double total_shed_mw) const {
    const double lower_bound_mw = program_.linear_lower_bound() / cost_;
    return total_shed_mw - lower_bound_mw < optimality_gap_mw + total_shed_mw / cost_;
  }

  void start_next_stage(bool settled) {
    double cost_factor = cost_step;
    if (is_sharp())
      cost_factor = 1;
    else if (settled) // A higher cost no longer moves the shed, so the stages in between are not needed.
      cost_factor = final_cost / cost_;
    const double weight_factor = weight_ < final_weight ? weight_step : 1;
    program_.sharpen(cost_factor, weight_factor);
    if (!is_sharp())
      limits_.drop_slack(program_);
    cost_ *= cost_factor;
    weight_ *= weight_factor;
  }

  Network& network_;
  const Island& island_;
  Unknowns unknowns_;
  BoxProgram program_;
  BranchLimits limits_;
  double cost_ = first_cost, weight_ = first_weight;
  Eigen::VectorXd injection_mw_, flow_mw_;
};

} // namespace

ShedSolver::ShedSolver(const Grid& grid) : grid_(grid), network_(grid) {}

void ShedSolver::set_state(const GridState& state) {
  if (bus_shares_ != state.bus)
    network_.find_islands(state.bus);
  bus_shares_ = state.bus;
  shed_mw_ = grid_.demand_mw();
  capacity_mw_.assign(grid_.buses(), 0);
  output_mw_.assign(grid_.buses(), 0);
  for (std::size_t index = 0; index < state.generator.size(); ++index) {
    const Generator& generator = grid_.generators()[index];
    capacity_mw_[generator.bus] +=
        generator.capacity_mw * state.generator[index] * bus_shares_[generator.bus];
  }
}

bool ShedSolver::solve(const Island& island, double limit_scale) {
  Unknowns unknowns = list_unknowns(grid_, island, bus_shares_, capacity_mw_);
  const bool generates = unknowns.variables.size() > unknowns.loads;
  if (unknowns.loads == 0 || !generates)
    return true;
  IslandDispatch dispatch(network_, island, std::move(unknowns),
                          branch_limits_mw(grid_, island, bus_shares_, limit_scale));
  return dispatch.solve(shed_mw_, output_mw_);
}

} // namespace quakerisk
