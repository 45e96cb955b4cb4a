// The layouts of the arrays that cross between Python and the core.
//
// A row of such an array is one of the core's structs, and the struct alone sets the order of the columns.
// Here each member gets the name by which Python knows it. Python builds and reads its arrays by those names.
#include <pybind11/native_enum.h>

#include <bit>
#include <numeric>

#include "common.hpp"
#include "quakerisk/systems/city/capacity_spectrum.hpp"
#include "quakerisk/systems/grid/recovery.hpp"
#include "quakerisk/systems/portfolio/portfolio.hpp"
#include "quakerisk/systems/vulnerability/vulnerability.hpp"

namespace quakerisk::bindings {
namespace {

using Names = std::vector<std::string>;

template <class Struct> struct NamedMember {
  const char* name;
  double Struct::* member;
};

// The names in the order of the struct's members, whatever their order in the list.
template <class Struct, std::size_t Count> Names column_names(const NamedMember<Struct> (&members)[Count]) {
  static_assert(Count * sizeof(double) == sizeof(Struct), "each member needs a name");
  std::array<double, Count> positions;
  std::iota(positions.begin(), positions.end(), 0.0);
  const auto numbered = std::bit_cast<Struct>(positions);
  Names names(Count);
  for (const auto& [name, member] : members)
    names[static_cast<std::size_t>(numbered.*member)] = name;
  return names;
}

void export_names(py::module_& module, const char* attribute, const Names& names) {
  module.attr(attribute) = py::tuple(py::cast(names));
}

void bind_hazard_layouts(py::module_& module) {
  module.attr("EARTH_RADIUS_KM") = earth_radius_km;
  export_names(module, "RUPTURE_COLUMNS",
               column_names<Rupture>({{"mag", &Rupture::mag},
                                      {"lon", &Rupture::lon},
                                      {"lat", &Rupture::lat},
                                      {"depth_km", &Rupture::depth_km},
                                      {"strike", &Rupture::strike_deg},
                                      {"dip", &Rupture::dip_deg},
                                      {"rake", &Rupture::rake_deg},
                                      {"length_km", &Rupture::length_km},
                                      {"width_km", &Rupture::width_km},
                                      {"ztor_km", &Rupture::ztor_km},
                                      {"flat", &Rupture::flat}}));

  using SourceRow = Source<double>;
  const Names source = column_names<SourceRow>({{"mag", &SourceRow::mag},
                                                {"hypo_depth", &SourceRow::depth_km},
                                                {"ztor", &SourceRow::ztor_km},
                                                {"dip", &SourceRow::dip_deg},
                                                {"rake", &SourceRow::rake_deg},
                                                {"width", &SourceRow::width_km},
                                                {"cos_dip", &SourceRow::cos_dip}});
  using DistanceRow = Distances<double>;
  const Names distance = column_names<DistanceRow>({{"rrup", &DistanceRow::rrup},
                                                    {"rjb", &DistanceRow::rjb},
                                                    {"rx", &DistanceRow::rx},
                                                    {"ry0", &DistanceRow::ry0},
                                                    {"rhypo", &DistanceRow::rhypo},
                                                    {"repi", &DistanceRow::repi}});
  using SiteRow = SiteParameters<double>;
  const Names site = column_names<SiteRow>({{"vs30", &SiteRow::vs30_m_s},
                                            {"backarc", &SiteRow::backarc},
                                            {"vs30measured", &SiteRow::vs30_measured},
                                            {"z1pt0", &SiteRow::z1pt0_m},
                                            {"z2pt5", &SiteRow::z2pt5_km},
                                            {"ln_vs30", &SiteRow::ln_vs30}});
  Names context(record_columns<Context>);
  std::ranges::copy(source, context.begin() + offsetof(Context, source) / sizeof(double));
  std::ranges::copy(distance, context.begin() + offsetof(Context, to) / sizeof(double));
  std::ranges::copy(site, context.begin() + offsetof(Context, soil) / sizeof(double));
  context[offsetof(Context, site_number) / sizeof(double)] = "site_number";
  export_names(module, "SOURCE_COLUMNS", source);
  export_names(module, "DISTANCE_COLUMNS", distance);
  export_names(module, "SITE_COLUMNS", site);
  export_names(module, "CONTEXT_COLUMNS", context);

  using PredictionRow = Prediction<double>;
  export_names(module, "PREDICTION_COLUMNS",
               column_names<PredictionRow>({{"ln_median", &PredictionRow::ln_median},
                                            {"tau", &PredictionRow::tau},
                                            {"phi", &PredictionRow::phi}}));
}

void bind_surface_layouts(py::module_& module) {
  export_names(module, "WINDOW_COLUMNS",
               column_names<Window>({{"window_start", &Window::start},
                                     {"window_end", &Window::end},
                                     {"window_top", &Window::top},
                                     {"window_bottom", &Window::bottom}}));
  using Row = WindowProperties;
  export_names(module, "WINDOW_PROPERTY_COLUMNS",
               column_names<Row>({{"lon", &Row::lon},
                                  {"lat", &Row::lat},
                                  {"depth_km", &Row::depth_km},
                                  {"strike", &Row::strike_deg},
                                  {"dip", &Row::dip_deg},
                                  {"top_strike", &Row::top_strike_deg},
                                  {"plunge", &Row::plunge_deg},
                                  {"length_km", &Row::length_km},
                                  {"width_km", &Row::width_km},
                                  {"ztor_km", &Row::ztor_km},
                                  {"area_km2", &Row::area_km2}}));
}

void bind_formula_layouts(py::module_& module) {
  py::native_enum<Scope>(module, "Scope", "enum.IntEnum")
      .value("constant", Scope::constant)
      .value("site", Scope::site)
      .value("event", Scope::event)
      .value("pair", Scope::pair)
      .finalize();
  py::native_enum<Operation>(module, "Operation", "enum.IntEnum")
      .value("add", Operation::add)
      .value("subtract", Operation::subtract)
      .value("multiply", Operation::multiply)
      .value("divide", Operation::divide)
      .value("multiply_add", Operation::multiply_add)
      .value("minimum", Operation::minimum)
      .value("maximum", Operation::maximum)
      .value("less", Operation::less)
      .value("select", Operation::select)
      .value("sqrt", Operation::sqrt)
      .value("log", Operation::log)
      .value("exp", Operation::exp)
      .value("round", Operation::round)
      .value("look_up", Operation::look_up)
      .finalize();
}

void bind_vulnerability_layouts(py::module_& module) {
  py::native_enum<Distribution>(module, "Distribution", "enum.IntEnum")
      .value("lognormal", Distribution::lognormal)
      .value("beta", Distribution::beta)
      .value("discrete", Distribution::discrete)
      .value("kumaraswamy", Distribution::kumaraswamy)
      .finalize();

  Names columns(kumaraswamy::columns);
  columns[kumaraswamy::mean] = "mean";
  columns[kumaraswamy::total_chance] = "total_chance";
  columns[kumaraswamy::partial_chance] = "partial_chance";
  columns[kumaraswamy::per_alpha] = "per_alpha";
  columns[kumaraswamy::per_beta] = "per_beta";
  columns[kumaraswamy::ln_scale] = "ln_scale";
  export_names(module, "KUMARASWAMY_COLUMNS", columns);

  Names moment_columns(mean_and_cov::columns);
  moment_columns[mean_and_cov::mean] = "mean";
  moment_columns[mean_and_cov::cov] = "cov";
  export_names(module, "MEAN_AND_COV_COLUMNS", moment_columns);
}

void bind_totals_layout(py::module_& module) {
  module.attr("TOTALS_SUM") = AssetLosses::sum_column;
  module.attr("TOTALS_SQUARES") = AssetLosses::squares_column;
  module.attr("TOTALS_FIRST_SHARE") = AssetLosses::first_share_column;
  py::tuple shares(AssetLosses::share_levels);
  for (std::size_t level = 0; level < AssetLosses::share_levels; ++level)
    shares[level] = AssetLosses::share_at(level);
  module.attr("TOTALS_SHARES") = shares;
}

void bind_city_layouts(py::module_& module) {
  static_assert(durations == 3);
  export_names(module, "DURATIONS", {"short", "moderate", "long"});
  export_names(module, "DEMAND_COLUMNS",
               column_names<Demand>({{"acceleration", &Demand::acceleration},
                                     {"velocity", &Demand::velocity},
                                     {"displacement", &Demand::displacement}}));
  export_names(module, "PERFORMANCE_POINT_COLUMNS",
               column_names<PerformancePoint>({{"sd_in", &PerformancePoint::sd_in},
                                               {"sa_g", &PerformancePoint::sa_g},
                                               {"damping_pct", &PerformancePoint::damping_pct},
                                               {"period_s", &PerformancePoint::period_s}}));
}

void bind_grid_layouts(py::module_& module) {
  export_names(module, "COMPONENT_STATE_COLUMNS",
               column_names<ComponentState>({{"median_g", &ComponentState::median_g},
                                             {"beta", &ComponentState::beta},
                                             {"capacity", &ComponentState::capacity},
                                             {"mean_h", &ComponentState::mean_repair_h},
                                             {"deviation_h", &ComponentState::repair_deviation_h}}));
}

void bind_portfolio_layouts(py::module_& module) {
  static_assert(coverages == 4 && business_interruption == 3);
  Names levels{"building", "other", "contents", "bi"};
  export_names(module, "COVERAGES", levels);
  levels.resize(term_levels);
  levels[property_damage_level] = "property_damage";
  levels[all_coverages_level] = "all";
  export_names(module, "TERM_LEVELS", levels);

  export_names(module, "TERMS_COLUMNS",
               column_names<Terms>({{"deducted_share", &Terms::deducted_share},
                                    {"least_deducted", &Terms::least_deducted},
                                    {"most_deducted", &Terms::most_deducted},
                                    {"limit_share", &Terms::limit_share},
                                    {"limit", &Terms::limit}}));
  py::native_enum<Output>(module, "Output", "enum.IntEnum")
      .value("ground_up", Output::ground_up)
      .value("gross", Output::gross)
      .value("exposed", Output::exposed)
      .value("most_gross", Output::most_gross)
      .value("impacted_ground_up", Output::impacted_ground_up)
      .value("impacted_gross", Output::impacted_gross)
      .value("site", Output::site)
      .finalize();
  py::native_enum<InsuredLoss::Draw>(module, "RiskDraw", "enum.IntEnum")
      .value("damage", InsuredLoss::damage)
      .value("location", InsuredLoss::location)
      .value("height", InsuredLoss::height)
      .value("quality", InsuredLoss::quality)
      .finalize();
}

} // namespace

void bind_layouts(py::module_& module) {
  bind_hazard_layouts(module);
  bind_surface_layouts(module);
  bind_formula_layouts(module);
  bind_vulnerability_layouts(module);
  bind_totals_layout(module);
  bind_city_layouts(module);
  bind_grid_layouts(module);
  bind_portfolio_layouts(module);
}

} // namespace quakerisk::bindings
