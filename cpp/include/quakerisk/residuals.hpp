// Standard normal residuals that are correlated in space and between intensity measures.
#pragma once

#include <variant>

#include "quakerisk/factor.hpp"

namespace quakerisk {

struct Location {
  double lon, lat;
};

// One field of a linear model: a weighted sum of independent draws at each location, correlated in space by
// `factor` unless there is none, and added to each measure's residual with its loading.
struct Latent {
  // A stream, below 2^24, gives the same draws wherever it is named.
  struct Input {
    std::uint32_t stream;
    float weight;
  };
  using Factor =
      std::variant<std::monostate, std::shared_ptr<const DenseFactor>, std::shared_ptr<const SparseFactor>>;

  std::vector<Input> inputs;
  Factor factor;
  std::vector<float> loadings;
};

class Residuals {
public:
  // `truncation` bounds every residual, in standard deviations; infinity for none.
  Residuals(std::vector<Location>, std::vector<Latent> within_event, std::vector<Latent> between_event,
            double truncation);

  // The within-event residuals of events 0 to n - 1, as out[event][i]. Each of `columns` is
  // measure * locations().size() + location.
  void sample(std::uint64_t seed, std::span<const std::uint32_t> columns, std::span<float> out,
              const Execution&) const;

  std::size_t measures() const { return within_event_[0].loadings.size(); }
  const std::vector<Location>& locations() const { return locations_; }
  const std::vector<std::uint64_t>& location_keys() const { return location_keys_; }
  const std::vector<Latent>& within_event() const { return within_event_; }
  const std::vector<Latent>& between_event() const { return between_event_; }
  // Given draws come for each stream between events, then for each stream within them and each location.
  std::size_t given_draws() const {
    return between_streams_.size() + within_streams_.size() * locations_.size();
  }
  std::size_t first_given_draw(bool between_events, std::uint32_t stream) const;
  // The probability cut from each tail.
  float cut_tail() const { return cut_tail_; }

private:
  std::vector<Location> locations_;
  std::vector<std::uint64_t> location_keys_;
  std::vector<Latent> within_event_, between_event_;
  std::vector<std::uint32_t> within_streams_, between_streams_;
  float cut_tail_;
};

} // namespace quakerisk
