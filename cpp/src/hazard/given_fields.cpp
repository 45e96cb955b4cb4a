#include "quakerisk/hazard/given_fields.hpp"

#include <algorithm>

#include "execution/require.hpp"

namespace quakerisk {

GivenFields::GivenFields(std::size_t sites, std::size_t imts, std::vector<std::uint64_t> starts,
                         std::vector<std::uint32_t> entry_sites, std::vector<float> ln_intensities)
    : sites_(sites), imts_(imts), starts_(std::move(starts)), entry_sites_(std::move(entry_sites)),
      ln_intensities_(std::move(ln_intensities)) {
  require(sites < 1u << 31 && imts < 1u << 16, "there are too many sites or measures");
  require(!starts_.empty() && std::ranges::is_sorted(starts_) && starts_.back() == entry_sites_.size(),
          "the starts must rise to the number of entries");
  require(ln_intensities_.size() == entry_sites_.size() * imts, "an entry needs a value per measure");
  for (const std::uint32_t site : entry_sites_)
    require(site < sites, "an entry's site is out of range");
}

void GivenFields::fill(std::span<const Event> events, TileRow* out) const {
  for (TileRow& row : std::span(out, rows()))
    std::ranges::fill(row.lane, no_shaking);
  for (std::size_t lane = 0; lane < events.size(); ++lane) {
    const std::size_t field = events[lane].model;
    require(field + 1 < starts_.size(), "an event names a field that was not given");
    for (std::size_t entry = starts_[field]; entry < starts_[field + 1]; ++entry)
      for (std::size_t imt = 0; imt < imts_; ++imt)
        out[imt * sites_ + entry_sites_[entry]].lane[lane] = ln_intensities_[entry * imts_ + imt];
  }
}

} // namespace quakerisk
