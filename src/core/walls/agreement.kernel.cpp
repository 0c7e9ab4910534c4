#include "walls/agreement.h"

#include "walls/abreast.h"
#include "walls/turns.h"

namespace spingem::SPINGEM_ISA {
namespace {

// Each site adds a share of its neighbours' votes, in as many passes as its lane asks for.
void smooth(const AngleGraph& graph, const Row& passes, Scratch& votes) {
  Scratch next = scratch(graph.ghost + 1);
  next[graph.ghost] = Row{};
  for (float pass = 0; bits_of(pass < Lanes(passes)); ++pass, votes.swap(next)) {
    const Lanes share = select(pass < Lanes(passes), 0.25f, 0.0f);
    for (Site i = 0; i < graph.ghost; ++i) {
      Lanes sum = 0.0f;
      for (int32_t e = graph.first[i], end = graph.first[i + 1]; e < end; ++e) {
        sum += votes[graph.links[e].site];
      }
      (votes[i] + share * sum).store(next[i]);
    }
  }
}

// log₂ x, rounded down.
SPINGEM_INLINE Lanes exponent(Lanes x) {
  SPINGEM_EACH_PART x.part[p] = __builtin_convertvector(((Ints)x.part[p] >> 23) - 127, Floats);
  return x;
}

}  // namespace

void mark_agreement(const AngleGraph& graph, const EachLane<const Angle*>& hosts,
                    const EachLane<const Angle*>& donors, const Row& thresholds,
                    const Row& smoothings, const EachLane<int8_t*>& marks) {
  const FlushDenormals flush;
  const Site sites = graph.ghost;
  const Scratch host = turns_of(hosts, sites), donor = turns_of(donors, sites);
  Scratch as_it_is = scratch(sites), mirrored = scratch(sites), votes = scratch(sites + 1);
  for (Site i = 0; i < sites; ++i) {
    Lanes same = 0.0f, opposite = 0.0f;
    for (int32_t e = graph.first[i], end = graph.first[i + 1]; e < end; ++e) {
      const auto [j, weight, preferred] = graph.links[e];
      const Lanes ours = Lanes(host[i]) - host[j], theirs = Lanes(donor[i]) - donor[j];
      const Lanes less = wrapped(ours - theirs);
      const Lanes more = wrapped(ours + theirs - 2 * kTurnsPerStep * preferred);
      same += weight * less * less, opposite += weight * more * more;
    }
    same.store(as_it_is[i]), opposite.store(mirrored[i]), (opposite - same).store(votes[i]);
  }
  votes[sites] = Row{};
  smooth(graph, smoothings, votes);
  const Lanes scale = kTwoPi * kTwoPi / Lanes(thresholds);
  Row* const found = as_it_is.get();
  for (Site i = 0; i < sites; ++i) {
    const Mask is_mirrored = Lanes(votes[i]) < 0.0f;
    const Lanes sign = select(is_mirrored, -1.0f, 1.0f);
    Lanes mark = kLevels + exponent(scale * select(is_mirrored, mirrored[i], as_it_is[i]));
    mark = select(mark < 1.0f, 1.0f, select(mark < kLevels, mark, kLevels));
    for (int32_t e = graph.first[i], end = graph.first[i + 1]; e < end; ++e) {
      const Mask other = Lanes(votes[graph.links[e].site]) < 0.0f;
      mark = select(select(other, 0.0f - sign, sign) < 0.0f, kLevels, mark);
    }
    (sign * mark).store(found[i]);
  }
  take_apart(found, sites, marks);
}

}  // namespace spingem::SPINGEM_ISA
