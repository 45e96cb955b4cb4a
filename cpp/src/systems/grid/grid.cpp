#include "quakerisk/systems/grid/grid.hpp"

#include <memory>

#include "execution/parallel.hpp"
#include "systems/grid/shed_solver.hpp"

namespace quakerisk {
namespace {

// Until the intact grid is solved, searches start with every generator at this share of its capacity.
constexpr double first_starting_output = 0.5;
// A dispatch with some room on every branch overloads few of them after damage.
constexpr double starting_limit_scale = 0.95;

bool are_shares(std::span<const double> values) {
  return std::ranges::all_of(values, [](double value) { return value >= 0 && value <= 1; });
}

} // namespace

Grid::Grid(std::vector<double> demand_mw, std::vector<Branch> branches, std::vector<Generator> generators)
    : demand_mw_(std::move(demand_mw)), branches_(std::move(branches)), generators_(std::move(generators)),
      starting_output_(buses(), first_starting_output) {
  require(buses() > 0, "a grid needs a bus");
  for (const double demand : demand_mw_)
    require(demand >= 0 && std::isfinite(demand), "demands must be finite and not negative");
  for (const Branch& branch : branches_)
    require(branch.from < buses() && branch.to < buses() && branch.from != branch.to &&
                std::isnormal(branch.susceptance) && branch.limit_mw > 0,
            "a branch needs two buses, a susceptance and a positive limit");
  for (const Generator& generator : generators_)
    require(generator.bus < buses() && generator.capacity_mw >= 0 && std::isfinite(generator.capacity_mw),
            "a generator needs a bus and a finite capacity");

  ShedSolver solver(*this);
  solver.set_state(intact());
  for (const Island& island : solver.islands()) {
    if (!solver.solve(island, starting_limit_scale))
      continue;
    for (const std::uint32_t bus : island.buses)
      if (solver.capacity_mw()[bus] > 0)
        starting_output_[bus] = solver.output_mw()[bus] / solver.capacity_mw()[bus];
  }
}

GridState Grid::intact() const { return {std::vector(buses(), 1.0), std::vector(generators_.size(), 1.0)}; }

void Grid::load_shed(std::span<const double> bus_shares, std::span<const double> generator_shares,
                     std::span<double> out, const Execution& execution) const {
  const std::size_t states = bus_shares.size() / buses();
  const std::size_t generator_count = generators_.size();
  require(bus_shares.size() == states * buses() && out.size() == bus_shares.size() &&
              (generator_shares.empty() || generator_shares.size() == states * generator_count),
          "every state needs a share for each bus and generator");
  require(are_shares(bus_shares) && are_shares(generator_shares), "shares lie between 0 and 1");
  parallel_for(states, execution, [&] {
    return [&, state = intact(), solver = std::make_unique<ShedSolver>(*this)](std::size_t index,
                                                                               const Checkpoint&) mutable {
      std::ranges::copy(bus_shares.subspan(index * buses(), buses()), state.bus.begin());
      if (!generator_shares.empty())
        std::ranges::copy(generator_shares.subspan(index * generator_count, generator_count),
                          state.generator.begin());
      solver->set_state(state);
      const auto row = out.subspan(index * buses(), buses());
      const auto is_solved = [&](const Island& island) { return solver->solve(island); };
      if (std::ranges::all_of(solver->islands(), is_solved))
        std::ranges::copy(solver->shed_mw(), row.begin());
      else
        std::ranges::fill(row, NAN);
    };
  });
}

} // namespace quakerisk
