// Every header of the first release, and every public name in them. It has only to compile.
#include <quakerisk/asset_losses.hpp>
#include <quakerisk/capacity_spectrum.hpp>
#include <quakerisk/cascade.hpp>
#include <quakerisk/damage.hpp>
#include <quakerisk/exceedance.hpp>
#include <quakerisk/execution.hpp>
#include <quakerisk/factor.hpp>
#include <quakerisk/failures.hpp>
#include <quakerisk/field.hpp>
#include <quakerisk/geometry.hpp>
#include <quakerisk/given_fields.hpp>
#include <quakerisk/grid.hpp>
#include <quakerisk/ground_motion.hpp>
#include <quakerisk/kumaraswamy.hpp>
#include <quakerisk/linear_table.hpp>
#include <quakerisk/portfolio.hpp>
#include <quakerisk/random.hpp>
#include <quakerisk/recovery.hpp>
#include <quakerisk/residuals.hpp>
#include <quakerisk/vulnerability.hpp>

namespace released {

using quakerisk::correlation_grid_km2, quakerisk::vecchia_links, quakerisk::vecchia_weights,
    quakerisk::instruction_sets, quakerisk::exceedance_rates, quakerisk::position_km, quakerisk::frame,
    quakerisk::distances, quakerisk::coefficient_names, quakerisk::philox4x32, quakerisk::philox2x32,
    quakerisk::stream, quakerisk::item_key, quakerisk::location_key, quakerisk::duration_of,
    quakerisk::ln_corner_period_s, quakerisk::performance_points;

using quakerisk::philox_rounds, quakerisk::philox2_multiplier, quakerisk::philox_key_step,
    quakerisk::tile_size, quakerisk::no_shaking, quakerisk::earth_radius_km, quakerisk::negligible_damage_z,
    quakerisk::durations, quakerisk::coverages, quakerisk::term_levels, quakerisk::output_kinds;

using quakerisk::kumaraswamy::mean, quakerisk::kumaraswamy::total_chance,
    quakerisk::kumaraswamy::partial_chance, quakerisk::kumaraswamy::per_alpha,
    quakerisk::kumaraswamy::per_beta, quakerisk::kumaraswamy::ln_scale, quakerisk::kumaraswamy::columns;

using quakerisk::Shaking;
using ModelFunction = quakerisk::GroundMotionModel::Function;
using LatentFactor = quakerisk::Latent::Factor;

} // namespace released

using namespace quakerisk;

template <class... Members> constexpr bool exist(Members...) { return true; }

static_assert(exist(&Execution::threads, &Execution::instruction_set, &Execution::poll));
static_assert(exist(Purpose::between_event, Purpose::within_event, Purpose::building_damage,
                    Purpose::component_damage, Purpose::repair_time, Purpose::model_branch,
                    Purpose::loss_ratio, Purpose::insured_risk, Purpose::shared_damage,
                    Purpose::location_set));
static_assert(exist(&DrawKey::event, &DrawKey::sample));
static_assert(exist(&DenseFactor::panel_rows, &DenseFactor::size, &DenseFactor::panels));
static_assert(exist(&SparseFactor::covariances, &SparseFactor::add_ancestors, &SparseFactor::size,
                    &SparseFactor::rows, &SparseFactor::width, &SparseFactor::links, &SparseFactor::weights));
static_assert(exist(&Neighbourhood::width, &Neighbourhood::coarse_rows, &Neighbourhood::coarse_km));
static_assert(exist(Scatter::integrated, Scatter::sampled));
static_assert(exist(&TileRow::lane));
static_assert(exist(&Site::location, &Site::soil));
static_assert(exist(&Event::rupture, &Event::model, &Event::reach_km, &Event::key, &Event::given_draws));
static_assert(exist(&Range::first, &Range::end));
static_assert(exist(&Conditioning::primary, &Conditioning::between_event, &Conditioning::within_event));
static_assert(exist(&Field::sample, &Field::between_event, &Field::may_reach, &Field::is_wide,
                    &Field::find_in_range, &Field::residuals, &Field::sites, &Field::models,
                    &Field::positions_km, &Field::origin_km, &Field::ln_floors, &Field::conditioning,
                    &Field::rows));
static_assert(exist(&Rupture::mag, &Rupture::lon, &Rupture::lat, &Rupture::depth_km, &Rupture::strike_deg,
                    &Rupture::dip_deg, &Rupture::rake_deg, &Rupture::length_km, &Rupture::width_km,
                    &Rupture::ztor_km, &Rupture::flat));
static_assert(exist(&Vector3<double>::x, &Vector3<double>::y, &Vector3<double>::z));
static_assert(exist(&Distances<double>::rrup, &Distances<double>::rjb, &Distances<double>::rx,
                    &Distances<double>::ry0, &Distances<double>::rhypo, &Distances<double>::repi));
static_assert(exist(&RuptureFrame<double>::epicentre_km, &RuptureFrame<double>::along_strike,
                    &RuptureFrame<double>::across_strike, &RuptureFrame<double>::cos_dip,
                    &RuptureFrame<double>::sin_dip, &RuptureFrame<double>::half_length_km,
                    &RuptureFrame<double>::width_km, &RuptureFrame<double>::depth_km,
                    &RuptureFrame<double>::ztor_km, &RuptureFrame<double>::epicentre_rx_km,
                    &RuptureFrame<double>::sag_per_km));
static_assert(exist(&GivenFields::rows, &GivenFields::fill));
static_assert(exist(&Source<double>::mag, &Source<double>::depth_km, &Source<double>::ztor_km,
                    &Source<double>::dip_deg, &Source<double>::rake_deg, &Source<double>::width_km,
                    &Source<double>::cos_dip));
static_assert(exist(&Soil<double>::vs30_m_s, &Soil<double>::backarc, &Soil<double>::vs30_measured,
                    &Soil<double>::z1pt0_m, &Soil<double>::z2pt5_km, &Soil<double>::ln_vs30));
static_assert(exist(&Encounter::source, &Encounter::to, &Encounter::soil));
static_assert(exist(&Prediction<double>::ln_median, &Prediction<double>::tau, &Prediction<double>::phi));
static_assert(exist(&GroundMotionModel::predict, &GroundMotionModel::has_equation,
                    &GroundMotionModel::equation, &GroundMotionModel::measures, &GroundMotionModel::rows,
                    &GroundMotionModel::between_share));
static_assert(exist(&Location::lon, &Location::lat));
static_assert(exist(&Latent::inputs, &Latent::factor, &Latent::loadings));
static_assert(exist(&Latent::Input::stream, &Latent::Input::weight));
static_assert(exist(&Residuals::sample, &Residuals::measures, &Residuals::locations,
                    &Residuals::location_keys, &Residuals::within_event, &Residuals::between_event,
                    &Residuals::given_draws, &Residuals::first_given_draw, &Residuals::cut_tail));
static_assert(exist(&TileSums::lane));
static_assert(exist(&Term::row, &Term::curve, &Term::group, &Term::weight));
static_assert(exist(&LossPart::fits, &LossPart::add));
static_assert(exist(&AssetLosses::losses, &AssetLosses::share_levels, &AssetLosses::totals,
                    &AssetLosses::groups));
static_assert(exist(&LossCurves::terms, &LossCurves::interval_multiple, &LossCurves::intervals,
                    &LossCurves::by_power, &LossCurves::by_interval, &LossCurves::ln_zero,
                    &LossCurves::ln_start, &LossCurves::intervals_per_ln, &LossCurves::count));
static_assert(exist(&ExpectedLoss::fits, &ExpectedLoss::add));
static_assert(exist(&LognormalCurves::medians, &LognormalCurves::betas, &LognormalCurves::ln_zero,
                    &LognormalCurves::ln_low, &LognormalCurves::ln_high));
static_assert(exist(&Fragility::curves, &Fragility::loss_ratios));
static_assert(exist(&Asset::key, &Asset::row, &Asset::fragility, &Asset::group, &Asset::buildings,
                    &Asset::value));
static_assert(exist(&SampledLoss::block_buildings, &SampledLoss::fits, &SampledLoss::add));
static_assert(exist(&SampledLoss::Block::key, &SampledLoss::Block::row, &SampledLoss::Block::fragility,
                    &SampledLoss::Block::group, &SampledLoss::Block::buildings,
                    &SampledLoss::Block::building_value));
static_assert(exist(&SampledLoss::State::ln_median, &SampledLoss::State::inverse_beta,
                    &SampledLoss::State::added_loss_ratio));
static_assert(exist(&SampledLoss::Class::states, &SampledLoss::Class::table, &SampledLoss::Class::ln_zero,
                    &SampledLoss::Class::ln_low, &SampledLoss::Class::ln_high));
static_assert(exist(&Oscillator::dy_in, &Oscillator::ay_g, &Oscillator::du_in, &Oscillator::au_g,
                    &Oscillator::elastic_damping_pct, &Oscillator::kappa));
static_assert(exist(&Demand::acceleration, &Demand::velocity, &Demand::displacement));
static_assert(exist(&PerformancePoint::sd_in, &PerformancePoint::sa_g, &PerformancePoint::damping_pct,
                    &PerformancePoint::period_s));
static_assert(exist(&CapacityCurve::at, &CapacityCurve::needed, &CapacityCurve::under));
static_assert(exist(&DemandBranch::table, &DemandBranch::ln_yield, &DemandBranch::ln_limit));
static_assert(exist(&SpectralClass::branches, &SpectralClass::outcomes));
static_assert(exist(&SpectralCell::row, &SpectralCell::long_period_row, &SpectralCell::kind));
static_assert(exist(&SpectralLoss::fits, &SpectralLoss::add));
static_assert(exist(&Capacity::key, &Capacity::row, &Capacity::group, &Capacity::ln_median, &Capacity::beta));
static_assert(exist(&Failures::count, &Failures::groups));
static_assert(exist(&Branch::from, &Branch::to, &Branch::susceptance, &Branch::limit_mw));
static_assert(exist(&Generator::bus, &Generator::capacity_mw));
static_assert(exist(&GridState::bus, &GridState::generator));
static_assert(exist(&Grid::load_shed, &Grid::intact, &Grid::buses, &Grid::demand_mw, &Grid::branches,
                    &Grid::generators, &Grid::starting_output));
static_assert(exist(&ComponentState::median_g, &ComponentState::beta, &ComponentState::capacity,
                    &ComponentState::mean_repair_h, &ComponentState::repair_deviation_h));
static_assert(exist(&Component::key, &Component::row, &Component::kind, &Component::buses,
                    &Component::generators));
static_assert(exist(&Outage::event, &Outage::component, &Outage::state, &Outage::repair_h, &Outage::shed_mw));
static_assert(exist(&Recovery::outages));
static_assert(exist(&Arc::from, &Arc::to, &Arc::length));
static_assert(exist(&Cascade::losses, &Cascade::nodes, &Cascade::intact_efficiency));
static_assert(exist(&Terms::deducted_share, &Terms::least_deducted, &Terms::most_deducted,
                    &Terms::limit_share, &Terms::limit));
static_assert(exist(&DamageFunction::measure, &DamageFunction::table));
static_assert(exist(&Variant::height_start, &Variant::quality_start, &Variant::functions));
static_assert(exist(&Risks::keys, &Risks::classes, &Risks::values, &Risks::terms, &Risks::participations));
static_assert(exist(&Portfolio::functions, &Portfolio::classes, &Portfolio::risks,
                    &Portfolio::damage_correlation, &Portfolio::floors));
static_assert(exist(&Portfolio::Floor::measure, &Portfolio::Floor::ln_zero));
static_assert(exist(&Zone::starts, &Zone::sites, &Zone::span));
static_assert(exist(&Placement::risk, &Placement::place, &Placement::group));
static_assert(exist(Output::ground_up, Output::gross, Output::exposed, Output::most_gross,
                    Output::impacted_ground_up, Output::impacted_gross, Output::site));
static_assert(exist(&InsuredLoss::fits, &InsuredLoss::add, &InsuredLoss::portfolio, &InsuredLoss::zones,
                    &InsuredLoss::sites, &InsuredLoss::first_given_draw, &InsuredLoss::outputs,
                    &InsuredLoss::position));
static_assert(exist(InsuredLoss::Draw::damage, InsuredLoss::Draw::location, InsuredLoss::Draw::height,
                    InsuredLoss::Draw::quality, InsuredLoss::Draw::draws_per_risk));
static_assert(exist(&LinearTable::stride, &LinearTable::levels, &LinearTable::values, &LinearTable::buckets,
                    &LinearTable::starts, &LinearTable::first_bits, &LinearTable::buckets_per_bit,
                    &LinearTable::span, &LinearTable::ln_zero, &LinearTable::columns));
static_assert(exist(&TabulatedLoss::fits, &TabulatedLoss::add));
static_assert(exist(Distribution::lognormal, Distribution::beta, Distribution::discrete,
                    Distribution::kumaraswamy));
static_assert(exist(&Vulnerability::distribution, &Vulnerability::table, &Vulnerability::added_ratios));
static_assert(exist(&VulnerableAsset::key, &VulnerableAsset::row, &VulnerableAsset::vulnerability,
                    &VulnerableAsset::group, &VulnerableAsset::value));
static_assert(exist(&UncertainLoss::fits, &UncertainLoss::add));
