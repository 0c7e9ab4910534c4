#include "matching/matcher.h"

#include <algorithm>
#include <climits>
#include <cmath>
#include <cstring>
#include <limits>
#include <tuple>

#include "matching/t_join.h"

namespace spingem::matching {
namespace {

// |value| = mantissa * 2^exponent
struct Binary {
  uint64_t mantissa;
  int exponent;
};

Binary binary(double value) {
  uint64_t bits;
  std::memcpy(&bits, &value, sizeof bits);
  const int biased = static_cast<int>(bits >> 52) & 0x7ff;
  const uint64_t fraction = bits & ((uint64_t{1} << 52) - 1);
  return {fraction | uint64_t{biased != 0} << 52, std::max(biased, 1) - 1075};
}

// The smallest unit, as a power of 2, in which weights that add up to `total` fit. One bit goes to
// making them even, and one to the rounding of `total`.
template <class Weight>
int finest_unit(double total) {
  return binary(total).exponent + 53 + 2 - kWeightBits<Weight>;
}

template <class Weight>
Weight in_units(double value, int unit) {
  const auto [mantissa, exponent] = binary(value);
  const int shift = exponent - unit;
  const Weight whole = static_cast<Weight>(mantissa >> std::clamp(-shift, 0, 63));
  return whole << std::clamp(shift, 0, kWeightBits<Weight>);
}

}  // namespace

template <class Weight>
struct Matcher::Solver {
  explicit Solver(const DualGraph& dual) : weights(dual.bonds), join(dual) {}
  std::vector<Weight> weights;
  TJoin<Weight> join;
};

Matcher::Matcher(const EmbeddedGraph& embedded)
    : graph(embedded), window_(graph), negative_(graph.dual.bonds) {}

Matcher::~Matcher() = default;

template <class Weight>
bool Matcher::solve(const double* couplings, int unit, const std::vector<Bond>& frame,
                    uint8_t* broken, const StopFlag* flag) {
  auto& solver = std::get<std::unique_ptr<Solver<Weight>>&>(std::tie(narrow_, wide_));
  if (!solver) solver = std::make_unique<Solver<Weight>>(graph.dual);
  Weight* weights = solver->weights.data();
  uint8_t* negative = negative_.data();
  for (Bond bond = 0, bonds = graph.dual.bonds; bond < bonds; ++bond) {
    weights[bond] = 2 * in_units<Weight>(graph.dual.is_bridge(bond) ? 0 : couplings[bond], unit);
    negative[bond] = couplings[bond] < 0;
  }
  for (const Bond bond : frame) {
    weights[bond] = kForbidden<Weight>;
    negative[bond] = false;
  }
  return solver->join.solve([weights](Bond bond) { return weights[bond]; }, negative, broken, flag);
}

double Matcher::break_bonds(const double* couplings, uint8_t* broken, const StopFlag* flag) {
  double total = 0;
  int unit = INT_MAX;  // the lowest bit that is set in any coupling
  for (Bond bond = 0; bond < graph.dual.bonds; ++bond) {
    if (graph.dual.is_bridge(bond) || couplings[bond] == 0) continue;
    const auto [mantissa, exponent] = binary(couplings[bond]);
    unit = std::min(unit, exponent + __builtin_ctzll(mantissa));
    total += std::abs(couplings[bond]);
  }
  if (!std::isfinite(total)) throw std::invalid_argument("couplings must have a finite sum");
  if (total == 0) unit = 0;
  const int usable = std::max(unit, finest_unit<Wide>(total));
  const bool finished = unit >= finest_unit<Narrow>(total)
                            ? solve<Narrow>(couplings, unit, {}, broken, flag)
                            : solve<Wide>(couplings, usable, {}, broken, flag);
  if (!finished) return std::numeric_limits<double>::infinity();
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

  static const std::vector<Bond> kNoFrame;
  const std::vector<Bond>& frame = graph.on_torus() ? window_.through(root) : kNoFrame;
  if (!solve<Narrow>(embedded_.data(), finest_unit<Narrow>(total), frame, cut_.data(), flag))
    return 0;
  double change = 0;
  for (Bond bond = 0; bond < bonds; ++bond) {
    cut_[bond] ^= negative_[bond];
    change += 2 * cut_[bond] * embedded_[bond];
  }
  if (change > 0) return 0;  // the weights were rounded, to about 1e-17 of their sum

  graph.flips_from(cut_.data(), flipped_.data());
  // Reflecting the other spins instead gives the same energy. Move the fewer.
  const bool most = 2 * std::count(flipped_.begin(), flipped_.end(), 1) > graph.sites;
  for (Site site = 0; site < graph.sites; ++site) {
    if (flipped_[site] == most) continue;
    for (int k = 0; k < n; ++k) spins[size_t(site) * n + k] -= 2 * projections_[site] * axis[k];
  }
  return change;
}

}  // namespace spingem::matching
