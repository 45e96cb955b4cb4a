#include "quakerisk/systems/grid/recovery.hpp"

#include <map>
#include <mutex>

#include "hazard/tile_field.hpp"
#include "systems/grid/shed_solver.hpp"

namespace quakerisk {

Recovery::Recovery(std::shared_ptr<const Field> field, std::shared_ptr<const Grid> grid,
                   std::vector<std::vector<ComponentState>> kinds, std::vector<Component> components,
                   const std::vector<std::uint32_t>& monitored_buses)
    : field_(std::move(field)), grid_(std::move(grid)), kinds_(std::move(kinds)),
      components_(std::move(components)) {
  require(field_ && grid_, "a recovery needs a field and a grid");
  for (const auto& states : kinds_) {
    require(!states.empty(), "a kind of component needs a damage state");
    for (const ComponentState& state : states)
      require(state.median_g > 0 && state.beta > 0 && state.capacity >= 0 && state.capacity <= 1 &&
                  state.mean_repair_h >= 0 && state.repair_deviation_h >= 0 &&
                  std::isfinite(state.mean_repair_h + state.repair_deviation_h),
              "a damage state is out of range");
  }
  const auto below = [](const auto& indices, std::size_t end) {
    return std::ranges::all_of(indices, [=](std::uint32_t index) { return index < end; });
  };
  for (const Component& component : components_)
    require(component.row < field_->rows() && component.kind < kinds_.size() &&
                below(component.buses, grid_->buses()) &&
                below(component.generators, grid_->generators().size()),
            "a component's index is out of range");
  require(below(monitored_buses, grid_->buses()), "a monitored bus is out of range");
  monitored_.resize(grid_->buses());
  for (const std::uint32_t bus : monitored_buses)
    monitored_[bus] = true;
}

std::vector<std::vector<Outage>> Recovery::draw_damage(std::span<const Event> events, std::uint64_t seed,
                                                       const Execution& execution) const {
  std::vector<std::vector<Outage>> by_event(events.size());
  const Kernels& path = kernels_for(execution);
  for_each_tile(*field_, events, seed, execution, [&] {
    return [&](const Tile& tile, const TileRow* rows) {
      const TileStreams damage_streams = tile_streams(tile, seed, Purpose::component_damage);
      std::vector<TileStreams> repair_streams;
      for (std::uint32_t index = 0; index < components_.size(); ++index) {
        const Component& component = components_[index];
        const auto normals = [&](const TileStreams& streams) {
          TileRow drawn;
          path.draw_normals(streams, {&component.key, 1}, 1, false, &drawn);
          return drawn;
        };
        // The deviate says how strong this component is: it reaches each state whose threshold is passed.
        const TileRow strength = normals(damage_streams);
        const auto& states = kinds_[component.kind];
        std::uint32_t reached[tile_size] = {};
        for (std::uint32_t state = 0; state < states.size(); ++state) {
          const auto ln_median = static_cast<float>(std::log(states[state].median_g));
          const auto beta = static_cast<float>(states[state].beta);
          for (std::size_t lane = 0; lane < tile_size; ++lane)
            reached[lane] += (reached[lane] == state) &
                             (rows[component.row].lane[lane] > ln_median + beta * strength.lane[lane]);
        }
        std::vector<TileRow> attempts;
        for (std::size_t lane = 0; lane < tile.count; ++lane) {
          if (reached[lane] == 0 || states[reached[lane] - 1].capacity == 1)
            continue;
          const ComponentState& state = states[reached[lane] - 1];
          double repair_h = -1;
          for (std::uint32_t attempt = 0; repair_h < 0; ++attempt) {
            if (attempt == repair_streams.size())
              repair_streams.push_back(tile_streams(tile, seed, Purpose::repair_time, attempt));
            if (attempt == attempts.size())
              attempts.push_back(normals(repair_streams[attempt]));
            repair_h = state.mean_repair_h + state.repair_deviation_h * attempts[attempt].lane[lane];
          }
          by_event[tile.index[lane]].push_back(
              {static_cast<std::uint32_t>(tile.index[lane]), index, reached[lane] - 1, repair_h, 0});
        }
      }
    };
  });
  return by_event;
}

// One thread's walk through recoveries, which solves only what it has to.
class Recovery::Restorer {
  struct Answer {
    double shed_mw;
    bool all_served;
    // The monitored buses, and those in one island with monitored load.
    std::vector<bool> involved;
  };

public:
  // What the threads have solved, by the components that are out and their capacities.
  struct Known {
    std::mutex mutex;
    std::map<std::vector<std::pair<std::uint32_t, double>>, Answer> answers;
  };

  Restorer(const Recovery& model, Known& known)
      : model_(model), known_(known), state_(model.grid_->intact()), solver_(*model.grid_),
        neighbours_(model.grid_->buses()) {
    for (const Branch& branch : model.grid_->branches()) {
      neighbours_[branch.from].push_back(branch.to);
      neighbours_[branch.to].push_back(branch.from);
    }
  }

  void restore(std::vector<Outage>& outages, const Checkpoint& checkpoint) {
    std::ranges::sort(outages, {},
                      [](const Outage& outage) { return std::pair(outage.repair_h, outage.component); });
    for (const Outage& outage : outages)
      set_capacity(outage.component,
                   model_.kinds_[model_.components_[outage.component].kind][outage.state].capacity);
    bool changed = true;
    Answer answer{};
    for (std::span<Outage> left = outages; !left.empty(); left = left.subspan(1)) {
      if (changed)
        answer = remembered(left);
      left[0].shed_mw = answer.shed_mw;
      set_capacity(left[0].component, 1);
      changed = can_change(answer, model_.components_[left[0].component]);
      checkpoint();
    }
  }

private:
  bool can_change(const Answer& answer, const Component& repaired) const {
    const Grid& grid = *model_.grid_;
    // More generation changes nothing where all that can be served is served.
    if (!answer.all_served && std::ranges::any_of(repaired.generators, [&](std::uint32_t index) {
          return answer.involved[grid.generators()[index].bus];
        }))
      return true;
    return std::ranges::any_of(repaired.buses, [&](std::uint32_t bus) {
      return answer.involved[bus] || std::ranges::any_of(neighbours_[bus], [&](std::uint32_t other) {
               return answer.involved[other];
             });
    });
  }

  void set_capacity(std::uint32_t index, double share) {
    for (const std::uint32_t bus : model_.components_[index].buses)
      state_.bus[bus] = share;
    for (const std::uint32_t generator : model_.components_[index].generators)
      state_.generator[generator] = share;
  }

  // Only states with few outages come again: in small events, and at the end of every recovery.
  Answer remembered(std::span<const Outage> outages) {
    if (outages.size() > 4)
      return solve();
    std::vector<std::pair<std::uint32_t, double>> key;
    for (const Outage& outage : outages)
      key.emplace_back(outage.component,
                       model_.kinds_[model_.components_[outage.component].kind][outage.state].capacity);
    std::ranges::sort(key);
    std::unique_lock lock(known_.mutex);
    if (const auto found = known_.answers.find(key); found != known_.answers.end())
      return found->second;
    lock.unlock();
    const Answer answer = solve();
    lock.lock();
    if (known_.answers.size() < 50'000)
      known_.answers.emplace(std::move(key), answer);
    return answer;
  }

  Answer solve() {
    solver_.set_state(state_);
    bool all_served = true;
    std::vector<bool> involved = model_.monitored_;
    for (const Island& island : solver_.islands()) {
      const auto matters = [&](std::uint32_t bus) {
        return model_.monitored_[bus] && model_.grid_->demand_mw()[bus] > 0;
      };
      if (std::ranges::none_of(island.buses, matters))
        continue;
      if (!solver_.solve(island))
        return {NAN, false, std::vector(involved.size(), true)};
      for (const std::uint32_t bus : island.buses)
        involved[bus] = true;
      all_served &=
          std::ranges::all_of(island.buses, [&](std::uint32_t bus) { return solver_.shed_mw()[bus] == 0; });
    }
    double shed_mw = 0;
    for (std::size_t bus = 0; bus < state_.bus.size(); ++bus)
      shed_mw += model_.monitored_[bus] ? solver_.shed_mw()[bus] : 0;
    return {shed_mw, all_served, std::move(involved)};
  }

  const Recovery& model_;
  Known& known_;
  GridState state_;
  ShedSolver solver_;
  std::vector<std::vector<std::uint32_t>> neighbours_;
};

std::vector<Outage> Recovery::outages(std::span<const Event> events, std::uint64_t seed,
                                      const Execution& execution) const {
  // Drawing damage is the far smaller part, so it reports no progress.
  Execution quiet = execution;
  if (execution.poll)
    quiet.poll = [&](double) { execution.poll(0); };
  auto by_event = draw_damage(events, seed, quiet);
  std::erase_if(by_event, [](const auto& outages) { return outages.empty(); });
  // The longest recoveries first, so that no thread is left with one at the end.
  std::vector<std::vector<Outage>*> queue;
  for (auto& outages : by_event)
    queue.push_back(&outages);
  std::ranges::sort(queue, std::greater{}, [](const auto* outages) { return outages->size(); });
  Restorer::Known known;
  parallel_for(queue.size(), execution, [&] {
    return [&, restorer = std::make_unique<Restorer>(*this, known)](std::size_t index, auto&& checkpoint) {
      restorer->restore(*queue[index], checkpoint);
    };
  });
  std::vector<Outage> all;
  for (const auto& outages : by_event)
    all.insert(all.end(), outages.begin(), outages.end());
  return all;
}

} // namespace quakerisk
