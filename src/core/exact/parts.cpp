#include "exact/parts.h"

#include <algorithm>
#include <cmath>

#include "exact/cut.h"
#include "exact/elimination.h"
#include "exact/enumeration.h"

namespace spingem::exact {
namespace {

double enumeration_work(const Part& part) {
  int bonded = 0;
  for (Site i = 0; i < part.sites(); ++i) bonded += part.first[i + 1] > part.first[i];
  // An entry of a table costs as much as 64 states, and the set-up as much as 2^16 entries.
  return bonded > kMostEnumerated ? INFINITY : std::ldexp(1.0, bonded - 6) + 0x1p16;
}

}  // namespace

bool cut_parts(Reduction& reduction, const StopFlag* flag) {
  bool any = false;
  for (const std::vector<Site>& sites : reduction.components()) {
    if (raised(flag)) break;
    const Part part = reduction.part(sites);
    const Spins spins = spins_by_cut(part, flag);
    // In zero field, one site was held. To fix that one alone would only hinder a search.
    const auto settles = [&](Site i) { return spins[i] != 0 && part.first[i + 1] > part.first[i]; };
    Site i = 0;
    while (i < part.sites() && !settles(i)) ++i;
    if (i < part.sites()) any |= reduction.fix(sites, spins);
  }
  return any;
}

double solve_parts(Reduction& reduction, const Allowance& allowance, double now,
                   const StopFlag* flag) {
  double left = 0;
  for (const std::vector<Site>& sites : reduction.components()) {
    if (raised(flag)) return INFINITY;
    const Part part = reduction.part(sites);
    const double allowed = std::max(allowance.work, allowance.work_per_site * part.sites());
    const double by_enumeration = enumeration_work(part);
    const Ordering ordering =
        cheap_ordering(part, std::min(allowed, by_enumeration), allowance.bytes);
    const double work = std::min(ordering.work, by_enumeration);
    if (work > now * allowed) {
      left += work <= allowed ? work : INFINITY;
      continue;
    }
    Wide rounding = 0;
    const Spins spins = work == ordering.work ? spins_by_elimination(part, ordering, flag)
                                              : spins_by_enumeration(part, rounding, flag);
    if (reduction.fix(sites, spins)) reduction.note_rounding(rounding);
  }
  return left;
}

}  // namespace spingem::exact
