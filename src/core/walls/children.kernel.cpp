#include "walls/children.h"

#include "walls/abreast.h"
#include "walls/turns.h"

namespace spingem::SPINGEM_ISA {
namespace {

// A site's nearest piece is found in passes to and fro. Where these are too few, it is far away.
constexpr int kZonePasses = 4;

// For each site and the ghost: its sign if the nearest piece is taken, and otherwise 0.
Scratch zones_of(const AngleGraph& graph, const EachLane<const Trial*>& trials) {
  // A site's reach is twice its distance from the nearest piece, and one more if that is taken.
  constexpr int kFar = 126;
  const size_t sites = graph.ghost;
  std::vector<int8_t> marks(kLanes * sites);
  EachLane<const int8_t*> lists;
  for (int lane = 0; lane < kLanes; ++lane) {
    const Pieces& pair = *trials[lane]->pair;
    std::vector<int8_t> of_piece(pair.size.size() + 1, 2);
    of_piece[0] = kFar;
    for (const int32_t piece : trials[lane]->taken) of_piece[piece + 1] = 3;
    const int8_t *mark = of_piece.data() + 1, *sign = pair.sign.data();
    const int32_t* piece = pair.piece.data();
    int8_t* list = &marks[lane * sites];
    for (size_t i = 0; i < sites; ++i) list[i] = mark[piece[i]] * sign[i];
    lists[lane] = list;
  }
  Scratch zones = scratch(sites + 1), reach = scratch(sites + 1);
  put_abreast(lists, sites, 1, zones.get());
  for (size_t i = 0; i < sites; ++i) {
    const Lanes mark = magnitude(zones[i]);
    select(mark < kFar, mark, 1e6f).store(reach[i]);
  }
  Lanes(1e6f).store(reach[sites]);
  for (int pass = 0; pass < kZonePasses; ++pass) {
    for (size_t k = 0; k <= sites; ++k) {
      const Site i = graph.order[pass % 2 ? sites - k : k];
      if (i == graph.ghost) continue;
      Lanes least = Lanes(reach[i]) - 2.0f;
      for (int32_t e = graph.first[i], end = graph.first[i + 1]; e < end; ++e) {
        const Lanes other = reach[graph.links[e].site];
        least = select(other < least, other, least);
      }
      (least + 2.0f).store(reach[i]);
    }
  }
  for (size_t i = 0; i < sites; ++i) {
    const Mask taken = 0.25f < magnitude(wrapped(0.5f * Lanes(reach[i])));
    select(taken, select(Lanes(zones[i]) < 0.0f, -1.0f, 1.0f), 0.0f).store(zones[i]);
  }
  zones[sites] = Row{};
  return zones;
}

void put_spins(const Row* turns, Site sites, Row* spins) {
  for (Site i = 0; i < sites; ++i) {
    cosine(turns[i]).store(*spins++);
    sine(turns[i]).store(*spins++);
  }
}

// What children of the wall crossover should be like. `mirrors` is filled as they grow.
struct Spliced {
  const AngleGraph& graph;
  const Row *host, *donor, *zone;
  Row* mirrors;

  // Positive for a bond inside the zone, negative for a wall inside it, and 0 elsewhere.
  SPINGEM_INLINE Lanes zone_of_bond(Site i, Site j) const {
    const Lanes here = zone[i];
    return j == graph.ghost ? here : here * zone[j];
  }
  SPINGEM_INLINE Lanes begin(Site i) const {
    Lanes(1.0f).store(mirrors[i]);
    return host[i];
  }
  SPINGEM_INLINE void reach(Site i, Site from) const {
    select(zone_of_bond(i, from) < 0.0f, 0.0f - mirrors[from], mirrors[from]).store(mirrors[i]);
  }
  // The θ_i - θ_j of link e.
  SPINGEM_INLINE Lanes step(Site i, int32_t e) const {
    const AngleLink& link = graph.links[e];
    const Lanes preferred = link.preferred * kTurnsPerStep;
    const Lanes ours = Lanes(host[i]) - host[link.site] - preferred;
    const Lanes theirs = (Lanes(donor[i]) - donor[link.site] - preferred) * zone[i];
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
void build(const AngleGraph& graph, const Wanted& wanted, int sweeps, float omega, Row* spins) {
  const FlushDenormals flush;
  const Site sites = graph.ghost;
  std::vector<float> share(sites);
  const Scratch angles = scratch(sites + 1), misfit = scratch(sites);
  std::vector<Row> shift(sites + 1);
  grow(graph, wanted, angles.get());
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
  put_spins(angles.get(), sites, spins);
}

}  // namespace

void splice(const AngleGraph& graph, const EachLane<const Trial*>& trials, int sweeps, float omega,
            Row* spins) {
  EachLane<const Angle*> hosts, donors;
  for (int lane = 0; lane < kLanes; ++lane) {
    hosts[lane] = trials[lane]->pair->host.data(), donors[lane] = trials[lane]->pair->donor.data();
  }
  const Scratch zones = zones_of(graph, trials), mirrors = scratch(graph.ghost + 1);
  const Scratch host = turns_of(hosts, graph.ghost), donor = turns_of(donors, graph.ghost);
  build(graph, Spliced{graph, host.get(), donor.get(), zones.get(), mirrors.get()}, sweeps, omega,
        spins);
}

void integrate(const AngleGraph& graph, const Row* steps, int sweeps, float omega, Row* spins) {
  build(graph, Listed{steps}, sweeps, omega, spins);
}

void spins_of_states(const EachLane<const Angle*>& states, Site sites, Row* spins) {
  put_spins(turns_of(states, sites).get(), sites, spins);
}

void states_of_spins(const Row* spins, Site sites, const EachLane<Angle*>& states) {
  const Scratch steps = scratch(sites);
  for (Site i = 0; i < sites; ++i, spins += 2) {
    const Lanes x = spins[0], y = spins[1];
    // The angle round a diamond is right to 0.07 rad. The error e then follows from sin e.
    const Lanes quarter = 0.25f * y / (magnitude(x) + magnitude(y) + 1e-30f);
    const Lanes guess = select(x < 0.0f, 0.5f - quarter, quarter);
    const Lanes error = y * cosine(guess) - x * sine(guess);
    const Lanes turns = guess + error * (1.0f + error * error * (1.0f / 6)) * (1 / kTwoPi);
    // A whole turn is added so that cutting towards zero rounds down.
    (turns * 65536 + 65536.5f).store(steps[i]);
  }
  take_apart(steps.get(), sites, states);
}

}  // namespace spingem::SPINGEM_ISA
