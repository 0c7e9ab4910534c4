#include "quilts/swatches.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "walls/turns.h"

namespace spingem::SPINGEM_ISA {
namespace {

// The potential is screened at about a tile's width. Its longer waves belong to a state's far
// walls, and not to the swatch.
constexpr float kScreening = 0.01f, kPotentialOmega = 1.8f;
constexpr int kPotentialSweeps = 24;
constexpr float kCollinear = 0.05f;  // mirror images that differ by less are both allowed
constexpr float kOneLook = 0.03f;    // of a seam: the mismatch for each unit of weight, at most
constexpr uint16_t kUnlike = UINT16_MAX;
constexpr size_t kMostFits = 4000;  // of one seam
constexpr size_t kAtOnce = 4;       // swatches that are multiplied with a Row

// Lines of numbers, with one number for each state or swatch.
class Table {
 public:
  Table(size_t lines, size_t count) : width(rows_for(count)), rows_(lines * width) {}

  Row* operator[](size_t line) { return rows_.data() + line * width; }
  const Row* operator[](size_t line) const { return rows_.data() + line * width; }
  float& at(size_t line, size_t k) { return (*this)[line][k / kLanes].lane[k % kLanes]; }
  float at(size_t line, size_t k) const { return (*this)[line][k / kLanes].lane[k % kLanes]; }

  // Copies some numbers of a line.
  void pick(size_t line, const std::vector<uint16_t>& chosen, Row* picked) const {
    const float* from = reinterpret_cast<const float*>((*this)[line]);
    float* to = reinterpret_cast<float*>(picked);
    for (const uint16_t k : chosen) *to++ = from[k];
  }

  const size_t width;  // in Rows

 private:
  std::vector<Row> rows_;
};

// The spin current of a relaxed state is conserved, so it circulates round the plaquettes. How much
// of it goes round one is that plaquette's potential: the energy of a small misfit there, for each
// radian.
void find_potentials(const Mesh& mesh, const std::vector<Row>& currents,
                     std::vector<Row>& potentials) {
  std::vector<Row> sources(mesh.plaquettes());
  std::vector<float> weights(mesh.contacts.size());
  for (size_t p = 0; p < sources.size(); ++p) {
    const float step = kPotentialOmega / (mesh.first[p + 1] - mesh.first[p] + kScreening);
    Lanes source = 0.0f;
    for (int32_t k = mesh.first[p]; k < mesh.first[p + 1]; ++k) {
      source += (mesh.round[k] & 1 ? -step : step) * Lanes(currents[mesh.round[k] / 2]);
    }
    source.store(sources[p]);
    for (int32_t k = mesh.first_contact[p]; k < mesh.first_contact[p + 1]; ++k) {
      weights[k] = -step * mesh.contacts[k].sign;
    }
  }
  std::fill(potentials.begin(), potentials.end(), Row{});
  Row* const found = potentials.data();
  const Contact* contacts = mesh.contacts.data();
  for (int sweep = 0; sweep < kPotentialSweeps; ++sweep) {
    for (size_t p = 0, k = 0; p < sources.size(); ++p) {
      Lanes sum = sources[p] + (1 - kPotentialOmega) * Lanes(found[p]);
      for (const size_t end = mesh.first_contact[p + 1]; k < end; ++k) {
        sum += weights[k] * Lanes(found[contacts[k].plaquette]);
      }
      sum.store(found[p]);
    }
  }
}

// The states' strains, in turns, and their potentials.
struct States {
  States(const Mesh& mesh, const Angle* angles, size_t total, const StopFlag* flag)
      : count(total), strains(mesh.bonds.size(), count), potentials(mesh.plaquettes(), count) {
    const size_t sites = mesh.graph.ghost;
    std::vector<Row> turns(sites + 1), currents(mesh.bonds.size()), found(mesh.plaquettes());
    for (size_t w = 0; w < strains.width && !raised(flag); ++w) {
      for (size_t lane = 0; lane < kLanes; ++lane) {
        const Angle* state = angles + (w * kLanes + lane) % count * sites;
        for (size_t i = 0; i < sites; ++i) turns[i].lane[lane] = state[i] * kTurnsPerStep;
      }
      for (size_t b = 0; b < mesh.bonds.size(); ++b) {
        const auto [i, j, weight, preferred] = mesh.bonds[b];
        const Lanes strain = wrapped(Lanes(turns[i]) - turns[j] - preferred * kTurnsPerStep);
        strain.store(strains[b][w]);
        (weight * sine(strain)).store(currents[b]);
      }
      find_potentials(mesh, currents, found);
      for (size_t p = 0; p < found.size(); ++p) potentials[p][w] = found[p];
    }
  }

  size_t count;
  Table strains, potentials;
};

// The strains of some states on some bonds, scaled so that mismatches are squared distances. One
// more line holds each state's squared length. The states are chosen in ascending order.
Table scaled_strains(const Mesh& mesh, const States& states, const std::vector<int32_t>& bonds,
                     const std::vector<uint16_t>& chosen) {
  Table table(bonds.size() + 1, chosen.size());
  for (size_t line = 0; line < bonds.size(); ++line) {
    const Row* strains = states.strains[bonds[line]];
    if (chosen.size() < states.count) {
      states.strains.pick(bonds[line], chosen, table[line]);
      strains = table[line];
    }
    const float scale = kTwoPi * std::sqrt(mesh.bonds[bonds[line]].weight);
    for (size_t w = 0; w < table.width; ++w) {
      const Lanes scaled = scale * Lanes(strains[w]);
      scaled.store(table[line][w]);
      Row& square = table[bonds.size()][w];
      (square + scaled * scaled).store(square);
    }
  }
  return table;
}

// Sums over the lines from `begin` to `end` - 1: of the columns from `a` on, times Row `w`.
SPINGEM_INLINE void multiply(const Table& left, size_t a, const Table& right, size_t w,
                             size_t begin, size_t end, Row* products) {
  Lanes sums[kAtOnce] = {0.0f, 0.0f, 0.0f, 0.0f};
  for (size_t line = begin; line < end; ++line) {
    const Lanes row = right[line][w];
    const float* factors = &left[line][a / kLanes].lane[a % kLanes];
    for (size_t k = 0; k < kAtOnce; ++k) sums[k] += factors[k] * row;
  }
  for (size_t k = 0; k < kAtOnce; ++k) sums[k].store(products[k]);
}

// For each of the states whose scaled strains on these bonds are in the table: twice the first of
// them that is like it, and one more if that is its mirror image.
std::vector<uint16_t> looks_of(const Mesh& mesh, const std::vector<int32_t>& bonds,
                               const Table& table, size_t count, float alike) {
  const size_t lines = bonds.size();
  float limit = 0;
  for (const int32_t b : bonds) limit += alike * mesh.bonds[b].weight;
  std::vector<uint16_t> looks(count, kUnlike);
  Table product(kAtOnce, count);
  for (size_t a = 0; a < count; a += kAtOnce) {
    const size_t end = std::min(a + kAtOnce, count);
    if (!std::count(&looks[a], looks.data() + end, kUnlike)) continue;
    for (size_t w = a / kLanes; w < table.width; ++w) {
      Row products[kAtOnce];
      multiply(table, a, table, w, 0, lines, products);
      for (size_t k = 0; k < kAtOnce; ++k) product[k][w] = products[k];
    }
    for (size_t k = a; k < end; ++k) {
      if (looks[k] != kUnlike) continue;
      looks[k] = static_cast<uint16_t>(2 * k);
      for (size_t b = k + 1; b < count; ++b) {
        const float shared = product.at(k - a, b);
        const float mismatch = table.at(lines, k) + table.at(lines, b) - 2 * std::abs(shared);
        if (looks[b] == kUnlike && mismatch <= limit) looks[b] = looks[k] + (shared < 0);
      }
    }
  }
  return looks;
}

// Gives the next tile a swatch for each state whose window is unlike that of every earlier one.
void add_distinct(const Mesh& mesh, const States& states, const Tile& tile, float alike,
                  const Tilt& tilt, Swatches& swatches) {
  std::vector<uint16_t> all(states.count);
  std::iota(all.begin(), all.end(), 0);
  const Table strains = scaled_strains(mesh, states, tile.window, all);
  const std::vector<uint16_t> looks = looks_of(mesh, tile.window, strains, all.size(), alike);
  std::vector<uint16_t>& chosen = swatches.states.emplace_back();
  for (const uint16_t k : all) {
    if (looks[k] == 2 * k) chosen.push_back(k);
  }
  std::array<uint16_t, kLanes>& guides = swatches.guides.emplace_back();
  for (int lane = 0; lane < kLanes; ++lane) {
    const auto found = std::find(chosen.begin(), chosen.end(), looks[tilt.guide[lane]] / 2);
    guides[lane] = static_cast<uint16_t>(found - chosen.begin());
  }
}

std::vector<Row> energies_of(const Mesh& mesh, const States& states, const Tile& tile,
                             const std::vector<uint16_t>& chosen, const Tilt& tilt, Noise& noise) {
  std::vector<Row> energies(chosen.size());
  Table cosines(1, states.count);
  for (const int32_t b : tile.own) {
    for (size_t w = 0; w < cosines.width; ++w) cosine(states.strains[b][w]).store(cosines[0][w]);
    Row shares;
    (std::sqrt(3.0f) * noise.next()).store(shares);
    for (int k = 0; k < kLanes; ++k) {
      const float lure = cosines.at(0, tilt.guide[k]) - cosines.at(0, 0);
      shares.lane[k] = 1 + tilt.noise[k] * shares.lane[k] + tilt.pull[k] * lure;
    }
    const Lanes weight = mesh.bonds[b].weight * Lanes(shares);
    for (size_t k = 1; k < chosen.size(); ++k) {
      (energies[k] + weight * (cosines.at(0, 0) - cosines.at(0, chosen[k]))).store(energies[k]);
    }
  }
  return energies;
}

// Where swatches a and b meet, the strains round a plaquette no longer add up. To first order, that
// costs -Σ (ψ_a ± ψ_b)/2 sin(±s_b - s_a) over the stitches, with the sign of the mirror image. This
// is a sum of products of the two sides' lines. The second half of them changes with the sign.
Table seam_factors(const States& states, const Seam& seam, const std::vector<uint16_t>& chosen,
                   bool later) {
  const size_t count = seam.stitches.size();
  Table factors(4 * count, chosen.size()), given(2, chosen.size());
  for (size_t line = 0; line < count; ++line) {
    const auto [dart, plaquette] = seam.stitches[line];
    states.strains.pick(dart / 2, chosen, given[0]);
    states.potentials.pick(plaquette, chosen, given[1]);
    for (size_t w = 0; w < given.width; ++w) {
      const Lanes sin = sine(given[0][w]) * (dart & 1 ? -1.0f : 1.0f), cos = cosine(given[0][w]);
      const Lanes potential = given[1][w] * Lanes(later ? -0.5f : 0.5f);
      (later ? potential * sin : cos).store(factors[line][w]);
      (later ? cos : potential * sin).store(factors[count + line][w]);
      (later ? sin : 0.0f - potential * cos).store(factors[2 * count + line][w]);
      (later ? 0.0f - potential * cos : sin).store(factors[3 * count + line][w]);
    }
  }
  return factors;
}

// Where bonds are weak, nearly all swatches fit. Only the closest are kept, to bound the memory.
Fits closest(const Fits& fits, const std::vector<float>& mismatches) {
  if (fits.size() <= kMostFits) return fits;
  std::vector<float> ranked(mismatches);
  std::nth_element(ranked.begin(), ranked.begin() + kMostFits, ranked.end());
  Fits kept;
  for (size_t f = 0; f < fits.size(); ++f) {
    if (fits[f].guiding || mismatches[f] < ranked[kMostFits]) kept.push_back(fits[f]);
  }
  return kept;
}

// `here` has the scaled strains of the earlier tile's swatches on the overlap.
Fits fits_across(const Mesh& mesh, const States& states, const Seam& seam, const Swatches& swatches,
                 const Table& here, const Matching& matching) {
  const auto &ours = swatches.states[seam.earlier], &theirs = swatches.states[seam.later];
  const Table there = scaled_strains(mesh, states, seam.overlap, theirs);
  const Table left = seam_factors(states, seam, ours, false);
  const Table right = seam_factors(states, seam, theirs, true);
  const size_t lines = seam.overlap.size(), half = 2 * seam.stitches.size();
  Table product(kAtOnce, theirs.size()), mismatch = product, energy = product;
  Fits fits;
  std::vector<float> mismatches;
  std::vector<uint8_t> of_guides(ours.size() * theirs.size());
  for (int lane = 0; lane < kLanes; ++lane) {
    const size_t a = swatches.guides[seam.earlier][lane], b = swatches.guides[seam.later][lane];
    of_guides[a * theirs.size() + b] = true;
  }
  for (size_t a = 0; a < ours.size(); a += kAtOnce) {
    for (size_t w = 0; w < there.width; ++w) {
      Row products[kAtOnce], even[kAtOnce], odd[kAtOnce];
      multiply(here, a, there, w, 0, lines, products);
      multiply(left, a, right, w, 0, half, even);
      multiply(left, a, right, w, half, 2 * half, odd);
      for (size_t k = 0; k < kAtOnce; ++k) {
        const Lanes m = here.at(lines, a + k) + Lanes(there[lines][w]) - 2 * magnitude(products[k]);
        const Lanes sign = select(Lanes(products[k]) < 0.0f, -1.0f, 1.0f);
        const Lanes charge = m * (matching.linear + matching.quadratic * m);
        (even[k] + sign * odd[k] + charge).store(energy[k][w]);
        m.store(mismatch[k][w]);
        product[k][w] = products[k];
      }
    }
    for (size_t k = 0; k < std::min(kAtOnce, ours.size() - a); ++k) {
      for (size_t b = 0; b < theirs.size(); ++b) {
        const bool guiding = of_guides[(a + k) * theirs.size() + b];
        if (mismatch.at(k, b) > matching.most && !guiding) continue;
        const float gap = 4 * product.at(k, b);
        const int images = (gap > -kCollinear) * kAsItIs + (gap < kCollinear) * kMirrored;
        mismatches.push_back(mismatch.at(k, b));
        fits.push_back({energy.at(k, b), static_cast<uint16_t>(a + k), static_cast<uint16_t>(b),
                        static_cast<uint8_t>(images), guiding});
      }
    }
  }
  return closest(fits, mismatches);
}

// Each state's angle at a spring, before the gauge is taken off.
Table angles_at(const Spring& spring, const Mesh& mesh, const States& states, const Angle* angles) {
  Table table(1, states.count);
  for (size_t k = 0; k < states.count && spring.origin != mesh.graph.ghost; ++k) {
    table.at(0, k) = angles[k * mesh.graph.ghost + spring.origin] * kTurnsPerStep;
  }
  for (const auto& [dart, share] : spring.branches) {
    for (size_t w = 0; w < table.width; ++w) {
      const Lanes strain = states.strains[dart / 2][w];
      (table[0][w] + (dart & 1 ? -share : share) * strain).store(table[0][w]);
    }
  }
  return table;
}

std::vector<float> gauged(const Table& angles, const std::vector<uint16_t>& chosen, float gauge) {
  std::vector<float> result;
  for (const uint16_t state : chosen) result.push_back(angles.at(0, state) - gauge);
  return result;
}

}  // namespace

Swatches cut_swatches(const Tiling& tiling, const std::vector<Spring>& springs, const Angle* angles,
                      size_t count, const Matching& matching, const Tilt& tilt,
                      const StopFlag* flag) {
  const FlushDenormals flush;
  const Mesh& mesh = *tiling.mesh;
  const States states(mesh, angles, count, flag);
  Noise random(tilt.seed);
  Swatches swatches;
  for (const Tile& tile : tiling.tiles) {
    if (raised(flag)) return {};
    if (matching.hold_first && swatches.states.empty()) {
      swatches.states.push_back({0});
      swatches.guides.emplace_back();
    } else {
      add_distinct(mesh, states, tile, matching.alike, tilt, swatches);
    }
    swatches.energies.push_back(
        energies_of(mesh, states, tile, swatches.states.back(), tilt, random));
  }
  for (const Seam& seam : tiling.seams) {
    if (raised(flag)) return {};
    const std::vector<uint16_t>& ours = swatches.states[seam.earlier];
    const Table here = scaled_strains(mesh, states, seam.overlap, ours);
    swatches.fits.push_back(fits_across(mesh, states, seam, swatches, here, matching));
    swatches.looks.push_back(looks_of(mesh, seam.overlap, here, ours.size(), kOneLook));
  }
  for (const Spring& spring : springs) {
    const Table table = angles_at(spring, mesh, states, angles);
    swatches.leaving.push_back(
        spring.earlier == kGhostTile
            ? std::vector<float>{0}
            : gauged(table, swatches.states[spring.earlier], spring.earlier_gauge));
    swatches.arriving.push_back(gauged(table, swatches.states[spring.later], spring.later_gauge));
  }
  return swatches;
}

}  // namespace spingem::SPINGEM_ISA
