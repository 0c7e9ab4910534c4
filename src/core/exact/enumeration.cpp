#include "exact/enumeration.h"

#include <algorithm>
#include <memory>

namespace spingem::exact {
namespace {

constexpr int kBits = Square::kBits, kSide = Square::kSide, kInner = 2 * kBits;

// Bit k of a state is set where spin k is down.
int spin_at(uint64_t state, int k) { return state >> k & 1 ? -1 : 1; }

// The sites that have bonds, padded with free ones to fill the square.
struct DenseModel {
  DenseModel(const Part& part, const std::vector<Site>& sites, Wide& rounding)
      : size(std::max<int>(kInner, sites.size())) {
    Wide total = 0;
    for (const Site i : sites) total += magnitude(part.fields[i]);
    for (const Wide coupling : part.coupling) total += magnitude(coupling) / 2;
    Wide unit = 1;
    while (total / unit >= Wide{1} << 60) unit *= 2;
    const auto cut = [&](Wide weight, bool counts) {
      const Wide units = (magnitude(weight) + unit / 2) / unit;
      if (counts) rounding += magnitude(magnitude(weight) - units * unit);
      return static_cast<int64_t>(sign_of(weight) * units);
    };
    for (size_t a = 0; a < sites.size(); ++a) {
      const Site i = sites[a];
      fields[a] = cut(part.fields[i], true);
      for (int32_t e = part.first[i]; e < part.first[i + 1]; ++e) {
        const size_t b = std::find(sites.begin(), sites.end(), part.neighbour[e]) - sites.begin();
        couplings[a][b] = cut(part.coupling[e], b < a);
      }
    }
  }

  // On spin a, from the spins from `begin` up to `end`.
  int64_t pull(int a, uint64_t state, int begin, int end) const {
    int64_t sum = 0;
    for (int b = begin; b < end; ++b) sum += couplings[a][b] * spin_at(state, b);
    return sum;
  }

  int size;
  int64_t fields[kMostEnumerated] = {};
  int64_t couplings[kMostEnumerated][kMostEnumerated] = {};
};

// The first 12 spins are the square's columns and rows. The rest, the outer spins, go through their
// states by a Gray code, which reverses one at a time. Returns false if it was stopped.
bool find_lowest(const DenseModel& model, uint64_t& best, const StopFlag* flag) {
  const auto square = std::make_unique<Square>();
  for (int row = 0; row < kSide; ++row) {
    for (int column = 0; column < kSide; ++column) {
      const uint64_t state = row << kBits | column;
      for (int a = 0; a < kInner; ++a) {
        const int64_t field = model.fields[a] + model.pull(a, state, 0, a);
        square->entries[row][column] -= spin_at(state, a) * field;
      }
    }
    square->least_entry[row] =
        *std::min_element(square->entries[row], square->entries[row] + kSide);
  }
  // changes[2a] is what the rows and columns gain as outer spin a goes down; 2a + 1, as it goes up.
  struct Change {
    int64_t rows[kSide], columns[kSide];
  };
  std::vector<Change> changes(2 * model.size);
  for (int a = kInner; a < model.size; ++a) {
    for (int k = 0; k < kSide; ++k) {
      const int64_t row = model.pull(a, k << kBits, kBits, kInner);
      const int64_t column = model.pull(a, k, 0, kBits);
      square->by_row[k] -= row, square->by_column[k] -= column;
      changes[2 * a].rows[k] = 2 * row, changes[2 * a].columns[k] = 2 * column;
      changes[2 * a + 1].rows[k] = -2 * row, changes[2 * a + 1].columns[k] = -2 * column;
    }
  }

  // `level` is what the square must get below. It moves against the energy of the outer spins.
  int64_t level = square->entries[0][0] + square->by_row[0] + square->by_column[0];
  uint64_t outer = best = 0;
  for (uint64_t step = 0; step < uint64_t{1} << (model.size - kInner); ++step) {
    if (step % 1024 == 1023 && raised(flag)) return false;
    const Change* change = &changes[0];  // none
    if (step > 0) {
      const int a = kInner + __builtin_ctzll(step);
      level -= 2 * spin_at(outer, a) * (model.fields[a] + model.pull(a, outer, kInner, model.size));
      change = &changes[2 * a + (outer >> a & 1)];
      outer ^= uint64_t{1} << a;
    }
    if (!SPINGEM_DISPATCH(shift_square)(*square, change->rows, change->columns, level)) continue;
    for (int row = 0; row < kSide; ++row) {
      for (int column = 0; column < kSide; ++column) {
        const int64_t energy =
            square->entries[row][column] + square->by_row[row] + square->by_column[column];
        if (energy < level) level = energy, best = outer | row << kBits | column;
      }
    }
  }
  return true;
}

}  // namespace

Spins spins_by_enumeration(const Part& part, Wide& rounding, const StopFlag* flag) {
  Spins spins;
  std::vector<Site> sites;
  for (Site i = 0; i < part.sites(); ++i) {
    spins.push_back(sign_of(part.fields[i]));
    if (part.first[i + 1] > part.first[i]) sites.push_back(i);
  }
  uint64_t best;
  if (!find_lowest(DenseModel(part, sites, rounding), best, flag)) return Spins(part.sites());
  for (size_t a = 0; a < sites.size(); ++a) spins[sites[a]] = spin_at(best, a);
  return spins;
}

}  // namespace spingem::exact
