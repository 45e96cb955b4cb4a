#include "quakerisk/systems/grid/grid.hpp"

#include <memory>

#include "execution/parallel.hpp"
#include "systems/grid/shed_solver.hpp"

namespace quakerisk {

Grid::Grid(std::vector<double> demand_mw, std::vector<Branch> branches, std::vector<Generator> generators)
    : demand_mw_(std::move(demand_mw)), branches_(std::move(branches)), generators_(std::move(generators)),
      starting_output_(buses(), 0.5) {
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

  // A dispatch with some room on every branch overloads few of them after damage.
  ShedSolver solver(*this);
  solver.set_state(intact());
  for (const Island& island : solver.islands())
    if (solver.solve(island, 0.95))
      for (const std::uint32_t bus : island.buses)
        if (solver.capacity_mw()[bus] > 0)
          starting_output_[bus] = solver.output_mw()[bus] / solver.capacity_mw()[bus];
}

GridState Grid::intact() const { return {std::vector(buses(), 1.0), std::vector(generators_.size(), 1.0)}; }

void Grid::load_shed(std::span<const double> bus_shares, std::span<const double> generator_shares,
                     std::span<double> out, const Execution& execution) const {
  const std::size_t states = bus_shares.size() / buses(), units = generators_.size();
  require(bus_shares.size() == states * buses() && out.size() == bus_shares.size() &&
              (generator_shares.empty() || generator_shares.size() == states * units),
          "every state needs a share for each bus and generator");
  for (const auto shares : {bus_shares, generator_shares})
    require(std::ranges::all_of(shares, [](double x) { return x >= 0 && x <= 1; }),
            "shares lie between 0 and 1");
  parallel_for(states, execution, [&] {
    return [&, state = intact(), solver = std::make_unique<ShedSolver>(*this)](std::size_t index,
                                                                               auto&&) mutable {
      std::ranges::copy(bus_shares.subspan(index * buses(), buses()), state.bus.begin());
      if (!generator_shares.empty())
        std::ranges::copy(generator_shares.subspan(index * units, units), state.generator.begin());
      solver->set_state(state);
      const auto row = out.subspan(index * buses(), buses());
      if (std::ranges::all_of(solver->islands(), [&](const Island& island) { return solver->solve(island); }))
        std::ranges::copy(solver->shed_mw(), row.begin());
      else
        std::ranges::fill(row, NAN);
    };
  });
}

} // namespace quakerisk
