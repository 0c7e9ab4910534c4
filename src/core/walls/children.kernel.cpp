#include "walls/children.h"

#include "lanes.h"
#include "walls/sine.h"

namespace spingem::SPINGEM_ISA {
namespace {

// Into [-1/2, 1/2]. Adding 1.5 × 2^23 rounds a float to a whole number.
SPINGEM_INLINE Lanes wrapped(const Lanes& turns) { return turns - (turns + 0x1.8p23f - 0x1.8p23f); }

SPINGEM_INLINE Lanes magnitude(const Lanes& x) { return select(x < 0.0f, 0.0f - x, x); }

SPINGEM_INLINE Lanes cosine(const Lanes& turns) {
  return sine_of_turns(0.25f - magnitude(wrapped(turns)));
}

// Positive for a bond inside the zone, negative for a wall inside it, and 0 elsewhere.
SPINGEM_INLINE Lanes zone_of_bond(const AngleGraph& graph, const Parents* parents, Site i, Site j) {
  const Lanes here = parents[i].zone;
  return j == graph.ghost ? here : here * parents[j].zone;
}

// The θ_i - θ_j that the child should have, if its `mirror` at i is as given.
SPINGEM_INLINE Lanes wanted(const AngleGraph& graph, const Parents* parents, Site i,
                            const AngleLink& link, const Lanes& mirror) {
  const Parents &here = parents[i], &there = parents[link.site];
  const Lanes preferred = link.preferred * kTurnsPerStep;
  const Lanes ours = Lanes(here.host) - there.host - preferred;
  const Lanes theirs = (Lanes(here.donor) - there.donor - preferred) * here.zone;
  const Mask inside = 0.0f < magnitude(zone_of_bond(graph, parents, i, link.site));
  return preferred + mirror * select(inside, theirs, ours);
}

// Places each site at the mean of where its earlier neighbours want it. The misfit then diffuses
// along the front, and never gathers into a vortex.
void grow(const AngleGraph& graph, const Parents* parents, Row* angles, Row* mirrors) {
  for (const Site i : graph.order) {
    Lanes angle = parents[i].host, mirror = 1.0f;
    float weight = 0;
    for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
      const AngleLink& link = graph.links[e];
      const Site j = link.site;
      if (graph.rank[j] >= graph.rank[i]) continue;
      if (weight == 0) {
        mirror = select(zone_of_bond(graph, parents, i, j) < 0.0f, 0.0f - mirrors[j], mirrors[j]);
      }
      weight += link.weight;
      const Lanes step = wrapped(angles[j] + wanted(graph, parents, i, link, mirror) - angle);
      angle += step * (link.weight / weight);
    }
    wrapped(angle).store(angles[i]);
    mirror.store(mirrors[i]);
  }
}

}  // namespace

void splice(const AngleGraph& graph, const Parents* parents, int sweeps, float omega, Row* angles) {
  const FlushDenormals flush;
  const Site sites = graph.ghost;
  std::vector<Row> misfit(sites + 1), shift(sites + 1);
  std::vector<float> share(sites);
  grow(graph, parents, angles, misfit.data());
  for (Site i = 0; i < sites; ++i) {
    const Lanes mirror = misfit[i];  // borrowed until here
    Lanes sum = 0.0f;
    float weight = 1e-30f;
    for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
      const AngleLink& link = graph.links[e];
      const Lanes target = angles[link.site] + wanted(graph, parents, i, link, mirror);
      sum += link.weight * wrapped(target - angles[i]);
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

void spins_of_angles(Site sites, const Row* angles, Row* spins) {
  for (Site i = 0; i < sites; ++i) {
    cosine(angles[i]).store(*spins++);
    cosine(angles[i] - Lanes(0.25f)).store(*spins++);
  }
}

void angles_of_spins(Site sites, const Row* spins, Row* angles) {
  for (Site i = 0; i < sites; ++i, spins += 2) {
    const Lanes x = spins[0], y = spins[1];
    // The angle round a diamond is right to 0.07 rad. The error e then follows from sin e.
    const Lanes quarter = 0.25f * y / (magnitude(x) + magnitude(y) + 1e-30f);
    const Lanes guess = select(x < 0.0f, 0.5f - quarter, quarter);
    const Lanes error = y * cosine(guess) - x * cosine(guess - 0.25f);
    (guess + error * (1.0f + error * error * (1.0f / 6)) * (1 / kTwoPi)).store(angles[i]);
  }
}

}  // namespace spingem::SPINGEM_ISA
