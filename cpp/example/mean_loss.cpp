// The mean loss of forty houses in one earthquake, beside its closed form. All numbers are synthetic.
#include <cmath>
#include <iostream>
#include <quakerisk/systems/buildings/damage.hpp>

using namespace quakerisk;

int main() {
  const double tau = 0.3, phi = 0.5, median_g = 0.4, beta = 0.6, value = 4e6;
  const Location town{-71.6, -33.0};
  const Rupture earthquake{
      .mag = 7.5, .lon = -71.9, .lat = -33.1, .depth_km = 30, .dip_deg = 90, .ztor_km = 30};
  const auto ln_median = [](double mag, double rrup_km) { return mag - 4.5 - std::log(rrup_km + 10); };

  const GroundMotionModel model(
      [&](std::span<const Context> contexts, std::span<Prediction<double>> out) {
        for (std::size_t i = 0; i < contexts.size(); ++i)
          out[i] = {ln_median(contexts[i].source.mag, contexts[i].to.rrup), tau, phi};
      },
      1);
  const std::vector<Latent> independent{{.inputs = {{.stream = 0, .weight = 1}}, .loadings = {1}}};
  const auto residuals = std::make_shared<Residuals>(std::vector{town}, independent, independent, INFINITY);
  const Site site{.location = 0, .soil = {.vs30_m_s = 500, .ln_vs30 = std::log(500)}};
  const auto field = std::make_shared<const Field>(residuals, std::vector{site}, std::vector{model});

  const Fragility collapse{LognormalCurves{{median_g}, {beta}, -INFINITY, -INFINITY, INFINITY}, {1.0}};
  const Asset houses{.key = item_key("houses"), .buildings = 40, .value = value};
  const AssetLosses stock(field, {std::make_shared<SampledLoss>(std::vector{collapse}, std::vector{houses})},
                          1);

  std::vector<Event> events;
  for (std::uint32_t sample = 0; sample < 100'000; ++sample)
    events.push_back({.rupture = earthquake, .reach_km = 500, .key = {.event = 1, .sample = sample}});
  std::vector<double> losses(events.size());
  stock.losses(events, /*seed=*/1, losses, {.threads = 2});

  double mean = 0;
  for (const double loss : losses)
    mean += loss / losses.size();
  const double rrup_km = distances(earthquake, town.lon, town.lat).rrup;
  const double z = (ln_median(earthquake.mag, rrup_km) - std::log(median_g)) / std::hypot(tau, phi, beta);
  const double exact = value * std::erfc(-z / std::sqrt(2)) / 2;
  std::cout << "Mean loss " << mean << "; exactly " << exact << "\n";
  // A loss deviates by at most half the value, so this is at least four standard errors.
  return std::abs(mean - exact) < 2 * value / std::sqrt(losses.size()) ? 0 : 1;
}
