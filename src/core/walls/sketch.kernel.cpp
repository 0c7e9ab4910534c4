#include "walls/sketch.h"

#include "walls/abreast.h"
#include "walls/turns.h"

namespace spingem::SPINGEM_ISA {

void sketch_states(const Sketcher& sketcher, const EachLane<const Angle*>& states,
                   const EachLane<float*>& sketches) {
  const Scratch turns = turns_of(states, sketcher.sites);
  std::vector<Row> sums(sketcher.size);
  for (const auto [i, j, preferred, entry] : sketcher.terms) {
    const Lanes strain = Lanes(turns[i]) - turns[j] - preferred * kTurnsPerStep;
    (sums[entry] + cosine(strain)).store(sums[entry]);
  }
  take_apart(sums.data(), sketcher.size, sketches);
}

}  // namespace spingem::SPINGEM_ISA
