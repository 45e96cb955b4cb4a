#include "tiles.hpp"

namespace quakerisk {

TileStreams tile_streams(const Tile& tile, std::uint64_t seed, Purpose purpose, std::uint32_t detail) {
  TileStreams streams;
  for (std::size_t lane = 0; lane < tile_size; ++lane) {
    const std::uint64_t bits = stream(seed, tile.events[lane].key, purpose, detail);
    streams.low[lane] = static_cast<std::uint32_t>(bits);
    streams.high[lane] = static_cast<std::uint32_t>(bits >> 32);
  }
  return streams;
}

Tiling::Tiling(const Field& field, std::span<const Event> events) : events_(events) {
  std::vector<std::vector<std::size_t>> by_model(field.models().size());
  for (std::size_t index = 0; index < events.size(); ++index) {
    require(events[index].model < by_model.size(), "an event names a model that the field lacks");
    if (field.may_reach(events[index].rupture))
      by_model[events[index].model].push_back(index);
  }
  for (const auto& indices : by_model) {
    for (std::size_t start = 0; start < indices.size(); start += tile_size)
      starts_.push_back(order_.size() + start);
    order_.insert(order_.end(), indices.begin(), indices.end());
  }
  starts_.push_back(order_.size());
}

void Tiling::fill(std::size_t number, Tile& tile) const {
  tile.count = starts_[number + 1] - starts_[number];
  for (std::size_t lane = 0; lane < tile_size; ++lane) {
    tile.index[lane] = order_[starts_[number] + std::min(lane, tile.count - 1)];
    tile.events[lane] = events_[tile.index[lane]];
  }
}

TileField::TileField(const Field& field, const Kernels& kernels)
    : field_(field), kernels_(kernels), rows_(field.rows()), scratch_(field.residuals().locations().size()),
      between_event_(field.residuals().measures().size()) {}

const TileRow* TileField::sample(const Tile& tile, std::uint64_t seed) {
  const Residuals& residuals = field_.residuals();
  const std::array<std::uint64_t, 1> everywhere{0};
  for (std::size_t index = 0; index < between_event_.size(); ++index) {
    const Measure& measure = residuals.measures()[index];
    kernels_.residuals(tile_streams(tile, seed, Purpose::between_event, stream_detail(measure)), everywhere,
                       nullptr, residuals.cut_tail(), scratch_.data(), &between_event_[index]);
    kernels_.residuals(tile_streams(tile, seed, Purpose::within_event, stream_detail(measure)),
                       residuals.location_keys(), measure.factor.get(), residuals.cut_tail(), scratch_.data(),
                       &rows_[index * field_.sites().size()]);
  }
  kernels_.shake(field_, tile, between_event_.data(), rows_.data());
  return rows_.data();
}

} // namespace quakerisk
