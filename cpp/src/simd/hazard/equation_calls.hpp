// The compiled equations, as parts of a formula.
#pragma once

#include "hazard/gmm/equations.hpp"
#include "simd/hazard/formula_steps.hpp"

namespace quakerisk::QUAKERISK_PATH {

// One call of an equation, with what it has worked out for a tile's events.
class TileEquation {
public:
  virtual ~TileEquation() = default;
  // From the distances of a block of sites to the call's results.
  virtual void predict(FormulaValues&) const = 0;

protected:
  [[gnu::noinline]] TileEquation(const EquationCall& call, const FormulaValues& values) : call_(call) {
    TileRow spare;
    for (std::size_t vector = 0; vector < vectors_per_tile; ++vector) {
      std::array<Floats, event_inputs> members;
      for (std::size_t member = 0; member < event_inputs; ++member)
        members[member] = values.row(call.source[member], 0, spare).at(vector * lanes);
      sources_[vector] = std::bit_cast<Source<Floats>>(members);
    }
  }

  [[gnu::noinline]] SiteParameters<float> site_parameters(const FormulaValues& values,
                                                          std::size_t site) const {
    std::array<float, site_inputs> members;
    for (std::size_t member = 0; member < site_inputs; ++member)
      members[member] = values.number(call_.site[member], site);
    return std::bit_cast<SiteParameters<float>>(members);
  }

  const EquationCall& call_;
  Source<Floats> sources_[vectors_per_tile];
};

template <class Equation> class TileEquationOf final : public TileEquation {
public:
  TileEquationOf(const EquationCall& call, const FormulaValues& values)
      : TileEquation(call, values), rows_(new RowTerms[call.imts + 1]) {
    for (std::size_t row = 0; row <= call.imts; ++row) {
      rows_[row].coefficients = coefficient_row<Equation, float>(call.rows.data(), row);
#pragma GCC unroll 1
      for (std::size_t vector = 0; vector < vectors_per_tile; ++vector)
        rows_[row].source[vector] = Equation::source_terms(rows_[row].coefficients, sources_[vector]);
    }
  }

  void predict(FormulaValues& values) const override {
    const BlockRows* inputs = values.pairs.data();
    BlockRows* results = values.pairs.data() + call_.first_result;
    const RowTerms* rows = rows_.get();
    const std::size_t imts = call_.imts;
    for (std::size_t site = 0; site < values.sites; ++site) {
      const SiteParameters<float> soil = site_parameters(values, site);
#pragma GCC unroll 1
      for (std::size_t vector = 0; vector < vectors_per_tile; ++vector) {
        const std::size_t first_lane = vector * lanes;
        const auto input = [&](std::size_t number) __attribute__((always_inline)) {
          return load(inputs[number].site[site], first_lane);
        };
        const Distances<Floats> to{input(0), input(1), input(2), input(3), input(4), input(5)};
        const ContextView<Floats> at{sources_[vector], to, soil};
        const auto path = Equation::path_terms(rows[0].coefficients, rows[0].source[vector], at);
        for (std::size_t imt = 0; imt < imts; ++imt) {
          const RowTerms& row = rows[imt + 1];
          const auto [ln_median, tau, phi] =
              Equation::predict(row.coefficients, row.source[vector], path, at);
          store(results[3 * imt].site[site], first_lane, ln_median);
          store(results[3 * imt + 1].site[site], first_lane, tau);
          store(results[3 * imt + 2].site[site], first_lane, phi);
        }
      }
    }
  }

private:
  // One row of the model's table, with the source terms that it gives the tile's events.
  struct RowTerms {
    typename Equation::template Row<float> coefficients;
    decltype(Equation::source_terms(coefficients, Source<Floats>{})) source[vectors_per_tile];
  };

  // That of PGA, and then one for each IMT.
  std::unique_ptr<RowTerms[]> rows_;
};

inline std::unique_ptr<TileEquation> tile_equation(const EquationCall& call, const FormulaValues& values) {
  std::unique_ptr<TileEquation> made;
  with_equation(call.equation,
                [&]<class Equation>(Equation) { made.reset(new TileEquationOf<Equation>(call, values)); });
  return made;
}

} // namespace quakerisk::QUAKERISK_PATH
