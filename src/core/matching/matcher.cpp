#include "matching/matcher.h"

#include <algorithm>
#include <climits>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "matching/t_join.h"

namespace spingem::matching {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

template <class Weight>
TJoin<Weight>& made(std::unique_ptr<TJoin<Weight>>& solver, const DualGraph& dual) {
  if (!solver) solver = std::make_unique<TJoin<Weight>>(dual);
  return *solver;
}

}  // namespace

Matcher::Matcher(const EmbeddedGraph& embedded) : graph(embedded), window_(graph) {}

Matcher::~Matcher() = default;

double Matcher::break_bonds(const double* couplings, uint8_t* broken, const StopFlag* flag) {
  double total = 0;
  int unit = INT_MAX;  // the lowest bit that is set in any coupling
  for (Bond bond = 0; bond < graph.dual.bonds; ++bond) {
    if (graph.dual.is_bridge(bond) || couplings[bond] == 0 || couplings[bond] == kInfinity)
      continue;
    unit = std::min(unit, lowest_bit(couplings[bond]));
    total += std::abs(couplings[bond]);
  }
  if (!std::isfinite(total)) throw std::invalid_argument("couplings must have a finite sum");
  if (total == 0) unit = 0;
  const int usable = std::max(unit, finest_unit<Wide>(total));
  const bool finished = unit >= finest_unit<Narrow>(total)
                            ? made(narrow_, graph.dual).solve(couplings, unit, broken, flag)
                            : made(wide_, graph.dual).solve(couplings, usable, broken, flag);
  if (!finished) return kInfinity;
  return usable == unit ? 0 : std::ldexp(graph.dual.bonds, usable);
}

double Matcher::reflect(const double* couplings, double* spins, int n, const double* axis,
                        Site root, const StopFlag* flag) {
  const Bond bonds = graph.dual.bonds;
  projections_.resize(graph.sites);
  flipped_.resize(graph.sites);
  embedded_.resize(bonds);
  cut_.resize(bonds);
  for (Site site = 0; site < graph.sites; ++site) {
    double along = 0;
    for (int k = 0; k < n; ++k) along += spins[size_t(site) * n + k] * axis[k];
    projections_[site] = along;
  }
  // These are the paper's couplings in the gauge where every Ising spin is now +1.
  double total = 0;
  for (Bond bond = 0; bond < bonds; ++bond) {
    embedded_[bond] =
        couplings[bond] * projections_[graph.end(bond, 0)] * projections_[graph.end(bond, 1)];
    total += graph.dual.is_bridge(bond) ? 0 : std::abs(embedded_[bond]);
  }
  if (!std::isfinite(total)) throw std::invalid_argument("spins and couplings must be finite");

  if (graph.on_torus())
    for (const Bond bond : window_.through(root)) embedded_[bond] = kInfinity;

  uint8_t* cut = cut_.data();
  const double* embedded = embedded_.data();
  if (!made(narrow_, graph.dual).solve(embedded, finest_unit<Narrow>(total), cut, flag)) return 0;
  for (Bond bond = 0; bond < bonds; ++bond) cut[bond] ^= embedded[bond] < 0;
  double change = 0;
  for (Bond bond = 0; bond < bonds; ++bond)
    if (cut[bond]) change += 2 * embedded[bond];
  // It can be positive only through rounding the weights, to about 1e-17 of their sum.
  if (change > 0 || std::find(cut, cut + bonds, 1) == cut + bonds) return 0;

  graph.flips_from(cut_.data(), flipped_.data());
  // Reflecting all the other spins gives the same energy, so the smaller set is reflected.
  const bool most = 2 * std::count(flipped_.begin(), flipped_.end(), 1) > graph.sites;
  for (Site site = 0; site < graph.sites; ++site) {
    if (flipped_[site] == most) continue;
    for (int k = 0; k < n; ++k) spins[size_t(site) * n + k] -= 2 * projections_[site] * axis[k];
  }
  return change;
}

}  // namespace spingem::matching
