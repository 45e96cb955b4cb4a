#include "quakerisk/systems/grid/recovery.hpp"

#include <map>
#include <mutex>
#include <optional>

#include "execution/parallel.hpp"
#include "systems/grid/shed_solver.hpp"

namespace quakerisk {
namespace {

void check_states(std::span<const ComponentState> states) {
  require(!states.empty(), "a kind of component needs a damage state");
  for (const ComponentState& state : states)
    require(state.median_g > 0 && state.beta > 0 && state.capacity >= 0 && state.capacity <= 1 &&
                state.mean_repair_h >= 0 && state.repair_deviation_h >= 0 &&
                std::isfinite(state.mean_repair_h + state.repair_deviation_h),
            "a damage state is out of range");
}

bool all_below(std::span<const std::uint32_t> indices, std::size_t end) {
  return std::ranges::all_of(indices, [=](std::uint32_t index) { return index < end; });
}

} // namespace

// What one state of the grid means for the monitored buses.
struct MonitoredShed {
  double shed_mw;
  // Whether nothing is shed in the islands that have monitored load.
  bool all_served;
  // By bus: whether it is monitored, or in one island with monitored load.
  std::vector<bool> involved;
};

// The states that any thread has solved.
class SolvedStates {
public:
  // The components that are out, in order, with their capacities.
  using Key = std::vector<std::pair<std::uint32_t, double>>;
  // Only states with few outages come again: in small events, and at the end of every recovery.
  static constexpr std::size_t most_outages = 4;

  std::optional<MonitoredShed> find(const Key& key) {
    const std::lock_guard lock(mutex_);
    const auto found = sheds_.find(key);
    if (found == sheds_.end())
      return std::nullopt;
    return found->second;
  }

  void add(Key key, const MonitoredShed& shed) {
    const std::lock_guard lock(mutex_);
    if (sheds_.size() < most_states)
      sheds_.emplace(std::move(key), shed);
  }

private:
  // This bounds the memory.
  static constexpr std::size_t most_states = 50'000;

  std::mutex mutex_;
  std::map<Key, MonitoredShed> sheds_;
};

Recovery::Recovery(std::shared_ptr<const Field> field, std::shared_ptr<const Grid> grid,
                   std::vector<std::vector<ComponentState>> kinds, std::vector<Component> components,
                   const std::vector<std::uint32_t>& monitored_buses)
    : field_(std::move(field)), grid_(std::move(grid)), kinds_(std::move(kinds)),
      components_(std::move(components)) {
  require(field_ && grid_, "a recovery needs a field and a grid");
  for (const auto& states : kinds_)
    check_states(states);
  for (const Component& component : components_)
    require(component.row < field_->rows() && component.kind < kinds_.size() &&
                all_below(component.buses, grid_->buses()) &&
                all_below(component.generators, grid_->generators().size()),
            "a component's index is out of range");
  require(all_below(monitored_buses, grid_->buses()), "a monitored bus is out of range");
  monitored_.resize(grid_->buses());
  for (const std::uint32_t bus : monitored_buses)
    monitored_[bus] = true;
}

// One thread's walk through recoveries, which solves only what it has to.
class Recovery::Restorer {
public:
  Restorer(const Recovery& model, SolvedStates& solved)
      : model_(model), solved_(solved), state_(model.grid_->intact()), solver_(*model.grid_),
        neighbours_(model.grid_->buses()) {
    for (const Branch& branch : model.grid_->branches()) {
      neighbours_[branch.from].push_back(branch.to);
      neighbours_[branch.to].push_back(branch.from);
    }
  }

  // Puts one event's outages in the order of repair, and gives each its shed.
  void restore(std::vector<Outage>& outages, const Checkpoint& checkpoint) {
    std::ranges::sort(outages, {},
                      [](const Outage& outage) { return std::pair(outage.repair_h, outage.component); });
    for (const Outage& outage : outages)
      set_capacity(outage.component, capacity_during(outage));
    bool may_have_changed = true;
    MonitoredShed shed{};
    for (std::span<Outage> unrepaired = outages; !unrepaired.empty(); unrepaired = unrepaired.subspan(1)) {
      if (may_have_changed)
        shed = recall_or_solve(unrepaired);
      Outage& next_repaired = unrepaired[0];
      next_repaired.shed_mw = shed.shed_mw;
      set_capacity(next_repaired.component, 1);
      may_have_changed = repair_can_change(shed, model_.components_[next_repaired.component]);
      checkpoint();
    }
  }

private:
  double capacity_during(const Outage& outage) const {
    const Component& component = model_.components_[outage.component];
    return model_.kinds_[component.kind][outage.state].capacity;
  }

  void set_capacity(std::uint32_t component, double share) {
    for (const std::uint32_t bus : model_.components_[component].buses)
      state_.bus[bus] = share;
    for (const std::uint32_t generator : model_.components_[component].generators)
      state_.generator[generator] = share;
  }

  bool repair_can_change(const MonitoredShed& shed, const Component& repaired) const {
    const auto is_involved = [&](std::uint32_t bus) -> bool { return shed.involved[bus]; };
    const auto feeds_involved = [&](std::uint32_t generator) {
      return is_involved(model_.grid_->generators()[generator].bus);
    };
    const auto touches_involved = [&](std::uint32_t bus) {
      return is_involved(bus) || std::ranges::any_of(neighbours_[bus], is_involved);
    };
    // More generation changes nothing where all that can be served is served.
    if (!shed.all_served && std::ranges::any_of(repaired.generators, feeds_involved))
      return true;
    return std::ranges::any_of(repaired.buses, touches_involved);
  }

  MonitoredShed recall_or_solve(std::span<const Outage> outages) {
    if (outages.size() > SolvedStates::most_outages)
      return solve();
    SolvedStates::Key key;
    for (const Outage& outage : outages)
      key.emplace_back(outage.component, capacity_during(outage));
    std::ranges::sort(key);
    if (auto known = solved_.find(key))
      return *std::move(known);
    MonitoredShed shed = solve();
    solved_.add(std::move(key), shed);
    return shed;
  }

  // Islands without monitored load are left unsolved.
  MonitoredShed solve() {
    const auto has_monitored_load = [&](std::uint32_t bus) {
      return model_.monitored_[bus] && model_.grid_->demand_mw()[bus] > 0;
    };
    const auto is_served = [&](std::uint32_t bus) { return solver_.shed_mw()[bus] == 0; };
    solver_.set_state(state_);
    MonitoredShed shed{.shed_mw = 0, .all_served = true, .involved = model_.monitored_};
    for (const Island& island : solver_.islands()) {
      if (std::ranges::none_of(island.buses, has_monitored_load))
        continue;
      if (!solver_.solve(island))
        return {.shed_mw = NAN, .all_served = false, .involved = std::vector(shed.involved.size(), true)};
      for (const std::uint32_t bus : island.buses)
        shed.involved[bus] = true;
      shed.all_served &= std::ranges::all_of(island.buses, is_served);
    }
    for (std::size_t bus = 0; bus < state_.bus.size(); ++bus)
      if (model_.monitored_[bus])
        shed.shed_mw += solver_.shed_mw()[bus];
    return shed;
  }

  const Recovery& model_;
  SolvedStates& solved_;
  GridState state_;
  ShedSolver solver_;
  std::vector<std::vector<std::uint32_t>> neighbours_;
};

std::vector<Outage> Recovery::outages(std::span<const Event> events, std::uint64_t seed,
                                      const Execution& execution) const {
  // Drawing damage is the far smaller part, so it reports no progress.
  Execution without_progress = execution;
  if (execution.poll)
    without_progress.poll = [&](double) { execution.poll(0); };
  auto by_event = draw_damage(events, seed, without_progress);
  std::erase_if(by_event, [](const auto& outages) { return outages.empty(); });

  // The longest recoveries first, so that no thread is left with one at the end.
  std::vector<std::vector<Outage>*> queue;
  for (auto& outages : by_event)
    queue.push_back(&outages);
  std::ranges::sort(queue, std::greater{}, [](const auto* outages) { return outages->size(); });
  SolvedStates solved;
  parallel_for(queue.size(), execution, [&] {
    return [&, restorer = std::make_unique<Restorer>(*this, solved)](std::size_t index,
                                                                     const Checkpoint& checkpoint) {
      restorer->restore(*queue[index], checkpoint);
    };
  });

  std::vector<Outage> all_outages;
  for (const auto& outages : by_event)
    all_outages.insert(all_outages.end(), outages.begin(), outages.end());
  return all_outages;
}

} // namespace quakerisk
