#include "tiles.hpp"

#include <bit>
#include <numbers>
#include <numeric>

#include "distances.hpp"

namespace quakerisk {

Source<double> source_of(const Rupture& r) {
  return {r.mag,
          r.depth_km,
          r.ztor_km,
          r.dip_deg,
          r.rake_deg,
          r.width_km,
          std::cos(r.dip_deg * std::numbers::pi / 180)};
}

TileStreams tile_streams(const Tile& tile, std::uint64_t seed, Purpose purpose, std::uint32_t detail) {
  TileStreams streams;
  for (std::size_t lane = 0; lane < tile_size; ++lane) {
    const std::uint64_t bits = stream(seed, tile.events[lane].key, purpose, detail);
    streams.low[lane] = static_cast<std::uint32_t>(bits);
    streams.high[lane] = static_cast<std::uint32_t>(bits >> 32);
  }
  return streams;
}

Tiling::Tiling(const Field& field, std::span<const Event> events, Order order) : events_(events) {
  std::vector<std::vector<std::size_t>> by_model(field.models().size());
  for (std::size_t index = 0; index < events.size(); ++index) {
    require(events[index].model < by_model.size(), "an event names a model that the field lacks");
    if (field.may_reach(events[index]))
      by_model[events[index].model].push_back(index);
  }
  for (auto& indices : by_model) {
    if (order == Order::by_magnitude)
      std::ranges::stable_sort(indices, {}, [&](std::size_t index) {
        return std::bit_cast<std::uint64_t>(events[index].rupture.mag);
      });
    append(indices);
  }
}

Tiling::Tiling(std::span<const Event> events) : events_(events) {
  std::vector<std::size_t> all(events.size());
  std::iota(all.begin(), all.end(), 0);
  append(all);
}

void Tiling::append(std::span<const std::size_t> indices) {
  for (std::size_t start = 0; start < indices.size(); start += tile_size)
    starts_.push_back(order_.size() + std::min(start + tile_size, indices.size()));
  order_.insert(order_.end(), indices.begin(), indices.end());
}

void Tiling::fill(std::size_t number, Tile& tile) const {
  tile.count = starts_[number + 1] - starts_[number];
  for (std::size_t lane = 0; lane < tile_size; ++lane) {
    tile.index[lane] = order_[starts_[number] + std::min(lane, tile.count - 1)];
    tile.events[lane] = events_[tile.index[lane]];
  }
}

void copy_by_event(const Tile& tile, const TileRow* rows, std::span<const std::uint32_t> columns,
                   std::span<float> out) {
  constexpr std::size_t block = 64;
  TileRow gathered[block];
  for (std::size_t first = 0; first < columns.size(); first += block) {
    const std::size_t count = std::min(block, columns.size() - first);
    for (std::size_t i = 0; i < count; ++i)
      gathered[i] = rows[columns[first + i]];
    for (std::size_t lane = 0; lane < tile.count; ++lane)
      for (std::size_t i = 0; i < count; ++i)
        out[tile.index[lane] * columns.size() + first + i] = gathered[i].lane[lane];
  }
}

void predict(const Field& field, const Tile& tile, const Kernels& path,
             std::function<void(std::size_t, std::size_t, const Moments*)> take) {
  const GroundMotionModel& model = field.models()[tile.events[0].model];
  if (model.has_equation())
    return path.formulas.predict(
        field, tile, {&take, [](void* context, std::size_t first, std::size_t count, const Moments* moments) {
                        (*static_cast<decltype(take)*>(context))(first, count, moments);
                      }});
  // Many sites at a time, since a call may be costly.
  const std::size_t block = std::min<std::size_t>(256, field.sites().size()), measures = model.measures();
  std::vector<Encounter> encounters;
  std::vector<Prediction<double>> predictions;
  std::vector<Moments> moments(block * measures);
  for (std::size_t end = field.sites().size(); end > 0;) {
    const std::size_t count = std::min(end, block);
    end -= count;
    encounters.clear();
    for (const Event& event : std::span(tile.events, tile.count)) {
      const auto rupture = frame(event.rupture, field.origin_km());
      const auto source = source_of(event.rupture);
      for (const Site& site : std::span(field.sites()).subspan(end, count)) {
        const Vector3<float> place = field.positions_km()[site.location];
        encounters.push_back(
            {source, distances(rupture, Vector3<double>{place.x, place.y, place.z}), site.soil});
      }
    }
    predictions.resize(encounters.size() * measures);
    model.predict(encounters, predictions);
    for (std::size_t cell = 0; cell < predictions.size(); ++cell) {
      Moments& own = moments[cell % (count * measures)];
      const std::size_t lane = cell / (count * measures);
      const bool out_of_range = encounters[cell / measures].to.rrup > tile.events[lane].reach_km;
      own.ln_median.lane[lane] = out_of_range ? no_shaking : static_cast<float>(predictions[cell].ln_median);
      own.tau.lane[lane] = static_cast<float>(predictions[cell].tau);
      own.phi.lane[lane] = static_cast<float>(predictions[cell].phi);
    }
    take(end, count, moments.data());
  }
}

void TileResiduals::draw(const Tile& tile, std::uint64_t seed, Purpose purpose,
                         std::span<const Latent> latents, std::span<const std::uint64_t> keys,
                         std::size_t stride, TileRow* out) {
  const auto scratch = [&](std::vector<TileRow>& rows) {
    rows.resize(std::max(rows.size(), keys.size()));
    return rows.data();
  };
  std::vector<bool> started(residuals_.measures());
  for (const auto& [inputs, factor, loadings] : latents) {
    // A field that is all of one measure is drawn in its place, which spares time and memory.
    const std::size_t whole = std::ranges::find(loadings, 1.0f) - loadings.begin();
    const bool in_place = whole < loadings.size() && !started[whole] &&
                          std::ranges::count(loadings, 0.0f) + 1 == std::ssize(loadings);
    TileRow* field = in_place ? out + whole * stride : scratch(latent_);
    const auto* dense = std::get_if<std::shared_ptr<const DenseFactor>>(&factor);
    TileRow* normals = dense ? scratch(normals_) : field;
    for (const Latent::Input& input : inputs)
      kernels_.draw_normals(tile_streams(tile, seed, purpose, input.stream), keys, input.weight,
                            &input != inputs.data(), normals);
    if (dense)
      kernels_.correlate(**dense, normals, field);
    else if (const auto* sparse = std::get_if<std::shared_ptr<const SparseFactor>>(&factor))
      kernels_.correlate_in_place(**sparse, field);
    for (std::size_t measure = 0; measure < loadings.size(); ++measure)
      if (loadings[measure] != 0) {
        if (!in_place)
          kernels_.scale({field, keys.size()}, loadings[measure], started[measure], out + measure * stride);
        started[measure] = true;
      }
  }
  if (residuals_.cut_tail() > 0)
    for (std::size_t measure = 0; measure < started.size(); ++measure)
      kernels_.truncate_tails(residuals_.cut_tail(), {out + measure * stride, keys.size()});
}

void TileResiduals::between_event(const Tile& tile, std::uint64_t seed, TileRow* out) {
  const std::uint64_t everywhere = 0;
  draw(tile, seed, Purpose::between_event, residuals_.between_event(), {&everywhere, 1}, 1, out);
}

void TileResiduals::within_event(const Tile& tile, std::uint64_t seed, std::size_t stride, TileRow* out) {
  draw(tile, seed, Purpose::within_event, residuals_.within_event(), residuals_.location_keys(), stride, out);
}

TileField::TileField(const Field& field, const Kernels& kernels)
    : field_(field), kernels_(kernels), residuals_(field.residuals(), kernels), rows_(field.rows()),
      between_event_(field.residuals().measures()) {}

const TileRow* TileField::sample(const Tile& tile, std::uint64_t seed) {
  residuals_.between_event(tile, seed, between_event_.data());
  residuals_.within_event(tile, seed, field_.sites().size(), rows_.data());
  predict(field_, tile, kernels_, [&](std::size_t first, std::size_t count, const Moments* moments) {
    kernels_.shake(field_, first, count, moments, between_event_.data(), rows_.data());
  });
  return rows_.data();
}

} // namespace quakerisk
