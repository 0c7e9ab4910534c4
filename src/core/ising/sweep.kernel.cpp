#include "ising/sweep.h"

#include "lanes.h"

namespace spingem::SPINGEM_ISA {
namespace {

// A sweep under way. Every pointer but `spins` moves on with each site.
struct Cursor {
  const Row* spins;
  Row* spin;
  const float* field;
  const ising::SweepOrder::Link* link;
  const float* noise;
  uint64_t random;
  Lanes temperature, half_rise, climbs;

  SPINGEM_INLINE Lanes pull(int k) const {
    const char* row = reinterpret_cast<const char*>(spins) + size_t{link[k].offset} * 8;
    return link[k].coupling * Lanes(*reinterpret_cast<const Row*>(row));
  }

  // Sites with 4 × `fours` + kRest neighbours.
  template <int kRest>
  SPINGEM_INLINE void update(int32_t sites, int32_t fours) {
    for (; sites > 0; --sites) {
      Lanes sum = *field++;
      if (fours > 0) {  // several sums, so that no addition waits for the one before
        Lanes second = pull(1), third = pull(2), fourth = pull(3);
        sum += pull(0), link += 4;
        for (int32_t k = 1; k < fours; ++k, link += 4) {
          sum += pull(0), second += pull(1), third += pull(2), fourth += pull(3);
        }
        sum = (sum + second) + (third + fourth);
      }
#pragma GCC unroll 8
      for (int k = 0; k < kRest; ++k) sum += pull(k);
      link += kRest;
      try_reversal(sum);
    }
  }

  SPINGEM_INLINE void try_reversal(const Lanes& local_field) {
    random = random * 6364136223846793005 + 1;  // Knuth's multiplier
    const float* const drawn = noise + (random >> (64 - ising::kNoiseBits));
    Lanes heat;
    SPINGEM_EACH_PART __builtin_memcpy(&heat.part[p], drawn + p * kWidth, sizeof(Floats));
    const Lanes old = *spin, half_cost = old * local_field;
    const Mask accept = half_cost < temperature * heat;
    select(accept, 0.0f - old, old).store(*spin++);
    const Lanes paid = select(accept, half_cost, 0.0f);
    half_rise += paid;
    climbs = select(1e-2f * temperature < paid, climbs + 1.0f, climbs);  // rounding is no climb
  }
};

}  // namespace

void sweep_ising(const ising::SweepOrder& order, Row* spins, ising::Sweep& sweep) {
  const FlushDenormals flush;
  Cursor at{spins,
            spins,
            order.fields.data(),
            order.links.data(),
            ising::noise_table(),
            next_random(sweep.random),
            sweep.temperature,
            0.0f,
            0.0f};
  for (const auto [sites, degree] : order.stretches) {
    switch (degree < 8 ? degree : degree % 4) {
      case 0:
        at.update<0>(sites, degree / 4);
        break;
      case 1:
        at.update<1>(sites, degree / 4);
        break;
      case 2:
        at.update<2>(sites, degree / 4);
        break;
      case 3:
        at.update<3>(sites, degree / 4);
        break;
      case 4:
        at.update<4>(sites, 0);
        break;
      case 5:
        at.update<5>(sites, 0);
        break;
      case 6:
        at.update<6>(sites, 0);
        break;
      default:
        at.update<7>(sites, 0);
    }
  }
  (at.half_rise * -2.0f).store(sweep.gain);
  at.climbs.store(sweep.climbs);
}

}  // namespace spingem::SPINGEM_ISA
