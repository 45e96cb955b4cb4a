// A multinomial draw of damage states for every block of buildings and every event of a tile: of the
// buildings that reach one state, a binomial number reach the next.
#pragma once

#include "simd/distributions.hpp"
#include "simd/systems/damage_queue.hpp"
#include "simd/systems/linear_table.hpp"
#include "simd/systems/sums.hpp"

namespace quakerisk::QUAKERISK_PATH {

inline void enqueue_shaken(DamageQueue& queue, std::span<const SampledLoss::Block> blocks,
                           const SampledLoss::Class& fragility, const TileStreams& streams,
                           const TileRow* rows) {
  constexpr std::uint32_t prefetched_blocks_ahead = 3;
  const float ln_zero = fragility.ln_zero, ln_low = fragility.ln_low, ln_high = fragility.ln_high;
  std::size_t end = 0;
  for (std::uint32_t index = 0; index < blocks.size(); ++index) {
    const SampledLoss::Block block = blocks[index];
    if (index + prefetched_blocks_ahead < blocks.size())
      prefetch<sizeof(TileRow)>(rows[blocks[index + prefetched_blocks_ahead].row].lane, 0);
    for (std::size_t first_lane = 0; first_lane < tile_size; first_lane += lanes) {
      const Floats ln_intensity = load(rows[block.row], first_lane);
      const Mask shaken = ln_intensity > ln_zero;
      const Counter counter(streams, first_lane, block.key);
      const Words pairs = load(&counting_numbers<tile_size>[first_lane]) + index * tile_size;
      queue.pack(queue.pair, end, shaken, from_bits(pairs));
      queue.pack(queue.ln_intensity, end, shaken, clamp(ln_intensity, ln_low, ln_high));
      queue.pack(queue.counter_low, end, shaken, from_bits(counter.low));
      queue.pack(queue.counter_high, end, shaken, from_bits(counter.high));
      queue.set(queue.buildings, end, block.buildings);
      end += count(shaken);
    }
  }
  queue.end_at(end);
}

inline void draw_uniforms(DamageQueue& queue, std::uint32_t state) {
  for (std::size_t at = 0, size = queue.size; at < size; at += lanes) {
    const Words low = bits_of(queue.get(queue.counter_low, at));
    const Words high = bits_of(queue.get(queue.counter_high, at));
    queue.set(queue.draw, at, uniform(philox(low, high, state)));
  }
}

// For z from -7 to 0, a building's chance of damage is below 2^ceil(0.6 z - 0.72 z^2), which costs far less
// than the chance itself and rules out most pairs.
QUAKERISK_INLINE void drop_surely_undamaged(DamageQueue& queue, SampledLoss::State mildest) {
  using enum DamageQueue::Column;
  const auto may_be_damaged = [&](std::size_t at) __attribute__((always_inline)) {
    const Floats z =
        max((queue.get(ln_intensity, at) - mildest.ln_median) * mildest.inverse_beta, -largest_tail_z);
    const Floats most_chance = power_of_two(truncate(min(z, 0.0) * mul_add(z, -0.72, 0.6)));
    return queue.get(draw, at) < queue.get(buildings, at) * most_chance;
  };
  queue.keep<pair, ln_intensity, counter_low, counter_high, buildings, draw>(may_be_damaged);
}

QUAKERISK_INLINE void drop_finished(DamageQueue& queue) {
  using enum DamageQueue::Column;
  const auto has_buildings = [&](std::size_t at) { return queue.get(buildings, at) > 0.0; };
  queue.keep<pair, ln_intensity, counter_low, counter_high, buildings, reached, loss_ratios>(has_buildings);
}

// Draws how many buildings go on to a state, and writes each pair's sum of loss ratios so far.
inline void advance_to_state(DamageQueue& queue, const SampledLoss::Class& fragility,
                             std::size_t state_number, float* loss_ratios_by_pair) {
  const SampledLoss::State state = fragility.states[state_number];
  const std::size_t size = queue.size;
  alignas(64) float onward_chances[DamageQueue::capacity];
  for (std::size_t at = 0; at < size; at += lanes) {
    const Floats ln_intensity = queue.get(queue.ln_intensity, at);
    Floats reached = fragility.table
                         ? TablePosition(*fragility.table, ln_intensity).read(*fragility.table, state_number)
                         : normal_cdf((ln_intensity - state.ln_median) * state.inverse_beta);
    if (state_number == 0) {
      store(onward_chances + at, reached);
      queue.set(queue.loss_ratios, at, 0.0);
    } else {
      reached = min(reached, queue.get(queue.reached, at));
      store(onward_chances + at, reached / queue.get(queue.reached, at));
    }
    queue.set(queue.reached, at, reached);
  }
  for (std::size_t at = 0; at < size; at += lanes) {
    const Floats buildings = binomial<SampledLoss::block_buildings>(
        queue.get(queue.buildings, at), load(onward_chances + at), queue.get(queue.draw, at));
    const Floats loss_ratios = mul_add(buildings, state.added_loss_ratio, queue.get(queue.loss_ratios, at));
    queue.set(queue.buildings, at, buildings);
    queue.set(queue.loss_ratios, at, loss_ratios);
    scatter(loss_ratios_by_pair, bits_of(queue.get(queue.pair, at)), loss_ratios);
  }
}

inline void add_sampled_loss(const SampledLoss::Class& fragility, std::span<const SampledLoss::Block> blocks,
                             const TileStreams& streams, const TileRow* rows, TileSums* groups) {
  DamageQueue queue;
  const SampledLoss::State mildest = fragility.states[0];
  enqueue_shaken(queue, blocks, fragility, streams, rows);
  draw_uniforms(queue, 0);
  if (!fragility.table)
    drop_surely_undamaged(queue, mildest);
  if (queue.size == 0)
    return;

  // The extra row takes what the queue's padding writes.
  TileRow loss_ratios[blocks_per_call + 1] = {};
  for (std::uint32_t state = 0; state < fragility.states.size() && queue.size > 0; ++state) {
    if (state > 0) {
      drop_finished(queue);
      draw_uniforms(queue, state);
    }
    advance_to_state(queue, fragility, state, reinterpret_cast<float*>(loss_ratios));
  }
  for (std::size_t index = 0; index < blocks.size(); ++index)
    for (std::size_t first_lane = 0; first_lane < tile_size; first_lane += lanes)
      accumulate(groups[blocks[index].group], first_lane, blocks[index].building_value,
                 load(loss_ratios[index], first_lane));
}

} // namespace quakerisk::QUAKERISK_PATH
