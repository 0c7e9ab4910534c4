#include "walls/children.h"

#include "walls/turns.h"

namespace spingem::SPINGEM_ISA {
namespace {

// What children of the wall crossover should be like. `mirrors` is filled as they grow.
struct Spliced {
  const AngleGraph& graph;
  const Parents* parents;
  Row* mirrors;

  // Positive for a bond inside the zone, negative for a wall inside it, and 0 elsewhere.
  SPINGEM_INLINE Lanes zone_of_bond(Site i, Site j) const {
    const Lanes here = parents[i].zone;
    return j == graph.ghost ? here : here * parents[j].zone;
  }
  SPINGEM_INLINE Lanes begin(Site i) const {
    Lanes(1.0f).store(mirrors[i]);
    return parents[i].host;
  }
  SPINGEM_INLINE void reach(Site i, Site from) const {
    select(zone_of_bond(i, from) < 0.0f, 0.0f - mirrors[from], mirrors[from]).store(mirrors[i]);
  }
  // The θ_i - θ_j of link e.
  SPINGEM_INLINE Lanes step(Site i, int32_t e) const {
    const AngleLink& link = graph.links[e];
    const Parents &here = parents[i], &there = parents[link.site];
    const Lanes preferred = link.preferred * kTurnsPerStep;
    const Lanes ours = Lanes(here.host) - there.host - preferred;
    const Lanes theirs = (Lanes(here.donor) - there.donor - preferred) * here.zone;
    const Mask inside = 0.0f < magnitude(zone_of_bond(i, link.site));
    return preferred + Lanes(mirrors[i]) * select(inside, theirs, ours);
  }
};

// The same for steps that are known beforehand.
struct Listed {
  const Row* steps;

  SPINGEM_INLINE Lanes begin(Site) const { return 0.0f; }
  SPINGEM_INLINE void reach(Site, Site) const {}
  SPINGEM_INLINE Lanes step(Site, int32_t e) const { return steps[e]; }
};

// Places each site at the mean of where its earlier neighbours want it. The misfit then diffuses
// along the front, and never gathers into a vortex.
template <class Wanted>
void grow(const AngleGraph& graph, const Wanted& wanted, Row* angles) {
  for (const Site i : graph.order) {
    Lanes angle = wanted.begin(i);
    float weight = 0;
    for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
      const AngleLink& link = graph.links[e];
      const Site j = link.site;
      if (graph.rank[j] >= graph.rank[i]) continue;
      if (weight == 0) wanted.reach(i, j);
      weight += link.weight;
      angle += wrapped(angles[j] + wanted.step(i, e) - angle) * (link.weight / weight);
    }
    wrapped(angle).store(angles[i]);
  }
}

template <class Wanted>
void build(const AngleGraph& graph, const Wanted& wanted, int sweeps, float omega, Row* angles) {
  const FlushDenormals flush;
  const Site sites = graph.ghost;
  std::vector<Row> misfit(sites), shift(sites + 1);
  std::vector<float> share(sites);
  grow(graph, wanted, angles);
  for (Site i = 0; i < sites; ++i) {
    Lanes sum = 0.0f;
    float weight = 1e-30f;
    for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
      const AngleLink& link = graph.links[e];
      sum += link.weight * wrapped(angles[link.site] + wanted.step(i, e) - angles[i]);
      weight += link.weight;
    }
    sum.store(misfit[i]);
    share[i] = omega / weight;
  }
  // Poisson's equation, by over-relaxation. The ghost is not shifted.
  const AngleLink* links = graph.links.data();
  const int32_t* first = graph.first.data();
  Row* shifts = shift.data();
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (Site i = 0; i < sites; ++i) {
      Lanes sum = misfit[i];
      for (int32_t e = first[i]; e < first[i + 1]; ++e) {
        sum += links[e].weight * Lanes(shifts[links[e].site]);
      }
      (share[i] * sum + (1 - omega) * Lanes(shifts[i])).store(shifts[i]);
    }
  }
  for (Site i = 0; i < sites; ++i) (Lanes(angles[i]) + shifts[i]).store(angles[i]);
}

}  // namespace

void splice(const AngleGraph& graph, const Parents* parents, int sweeps, float omega, Row* angles) {
  std::vector<Row> mirrors(graph.ghost + 1);
  build(graph, Spliced{graph, parents, mirrors.data()}, sweeps, omega, angles);
}

void integrate(const AngleGraph& graph, const Row* steps, int sweeps, float omega, Row* angles) {
  build(graph, Listed{steps}, sweeps, omega, angles);
}

void spins_of_angles(Site sites, const Row* angles, Row* spins) {
  for (Site i = 0; i < sites; ++i) {
    cosine(angles[i]).store(*spins++);
    sine(angles[i]).store(*spins++);
  }
}

void angles_of_spins(Site sites, const Row* spins, Row* angles) {
  for (Site i = 0; i < sites; ++i, spins += 2) {
    const Lanes x = spins[0], y = spins[1];
    // The angle round a diamond is right to 0.07 rad. The error e then follows from sin e.
    const Lanes quarter = 0.25f * y / (magnitude(x) + magnitude(y) + 1e-30f);
    const Lanes guess = select(x < 0.0f, 0.5f - quarter, quarter);
    const Lanes error = y * cosine(guess) - x * sine(guess);
    (guess + error * (1.0f + error * error * (1.0f / 6)) * (1 / kTwoPi)).store(angles[i]);
  }
}

}  // namespace spingem::SPINGEM_ISA
