// Counter-based random numbers: Philox with ten rounds (Salmon et al. 2011).
//
// Philox4x32 turns seed, event, sample and purpose into a 64-bit stream. Philox2x32 turns that stream and
// the key of a site or an asset into a draw. No draw depends on what else is computed, or in which order.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace quakerisk {

// What a draw is for. These values are part of every seeded result: add to them, never renumber.
enum class Purpose : std::uint32_t {
  between_event = 1,
  within_event = 2,
  building_damage = 3,
  component_damage = 4,
  repair_time = 5,
  model_branch = 6,
  loss_ratio = 7,
  insured_risk = 8,
  shared_damage = 9,
  location_set = 10,
  user_model = 11
};

// One realisation of one event.
struct DrawKey {
  std::uint64_t event;
  std::uint32_t sample;
};

// The generator's constants, which its vector form shares.
inline constexpr int philox_rounds = 10;
inline constexpr std::uint32_t philox2_multiplier = 0xD256D193;
inline constexpr std::uint32_t philox_key_step = 0x9E3779B9;

// The random words of a counter under a key.
std::array<std::uint32_t, 4> philox4x32(std::array<std::uint32_t, 4> counter,
                                        std::array<std::uint32_t, 2> key);
std::array<std::uint32_t, 2> philox2x32(std::array<std::uint32_t, 2> counter, std::uint32_t key);

inline constexpr std::uint32_t stream_detail_limit = 1 << 24;

// The stream of one realisation for one purpose. `detail`, below that limit, tells apart streams of one
// purpose, such as those of two IMTs.
std::uint64_t stream(std::uint64_t seed, DrawKey key, Purpose purpose, std::uint32_t detail = 0);

// An item's draw from a stream: uniform, and strictly between 0 and 1.
double item_uniform(std::uint64_t stream, std::uint64_t item);

// The key of a named item, the same on every platform.
std::uint64_t item_key(std::string_view name);
// The key of a place, from the bits of its coordinates in degrees.
std::uint64_t location_key(double lon, double lat);

} // namespace quakerisk
