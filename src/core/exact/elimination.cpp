#include "exact/elimination.h"

#include <algorithm>
#include <memory>

namespace spingem::exact {
namespace {

// A table gives the least energy of the eliminated sites for each state of a scope. Bit k of its
// index is set where the spin of scope[k] is down. An index is split into its low bits, which pick
// an entry of a row, and its high bits, which pick the row.
constexpr size_t kRowBits = 6;
constexpr size_t kRow = size_t{1} << kRowBits;

// A sum with one term for each set bit of an index.
template <class Value>
class BitSum {
 public:
  BitSum(Value constant, const std::vector<Value>& terms) : terms_(terms), constant_(constant) {
    low[0] = 0;
    for (size_t k = 0; k < std::min(kRowBits, terms.size()); ++k) {
      for (size_t rest = 0; rest < size_t{1} << k; ++rest)
        low[rest | 1 << k] = low[rest] + terms[k];
    }
  }

  Value high(size_t row) const {
    Value sum = constant_;
    for (; row != 0; row &= row - 1) sum += terms_[kRowBits + __builtin_ctzll(row)];
    return sum;
  }

  Value low[kRow];

 private:
  std::vector<Value> terms_;
  Value constant_;
};

// The table of an earlier step, as a later one reads it. The later step's own spin is its top bit.
struct Input {
  const Wide *up, *down;
  BitSum<uint32_t> index;
};

class Elimination {
 public:
  Elimination(const Part& part, const Ordering& ordering)
      : part_(part),
        ordering_(ordering),
        step_of_(part.sites()),
        bit_of_(part.sites()),
        tables_(part.sites()),
        sources_(part.sites()),
        choices_(part.sites()) {
    for (Site step = 0; step < part.sites(); ++step) step_of_[ordering.sites[step]] = step;
  }

  // Returns false if it was stopped.
  bool eliminate(Site step, const StopFlag* flag) {
    const std::vector<Site>& scope = ordering_.scopes[step];
    for (size_t k = 0; k < scope.size(); ++k) bit_of_[scope[k]] = static_cast<int>(k);
    const BitSum<Wide> field = local_field(step);
    std::vector<Input> inputs;
    for (const Site source : sources_[step]) inputs.push_back(input(source, scope.size()));

    const size_t entries = size_t{1} << scope.size(), length = std::min(entries, kRow);
    tables_[step].reset(new Wide[entries]);
    choices_[step].resize(entries / length);
    for (size_t row = 0; row < entries / length; ++row) {
      if (row % 1024 == 1023 && raised(flag)) return false;
      Wide up[kRow], down[kRow];
      const Wide high = field.high(row);
      for (size_t k = 0; k < length; ++k) down[k] = high + field.low[k], up[k] = -down[k];
      for (const Input& in : inputs) {
        const uint32_t base = in.index.high(row);
        for (size_t k = 0; k < length; ++k) {
          up[k] += in.up[base + in.index.low[k]];
          down[k] += in.down[base + in.index.low[k]];
        }
      }
      Wide* const out = &tables_[step][row * length];
      uint64_t choice = 0;
      for (size_t k = 0; k < length; ++k) {
        const Wide gain = down[k] - up[k], downwards = gain >> 127;  // a mask, and so no branch
        out[k] = up[k] + (gain & downwards);
        choice |= static_cast<uint64_t>(downwards & 1) << k;
      }
      choices_[step][row] = choice;
    }
    for (const Site source : sources_[step]) tables_[source].reset();
    if (!scope.empty()) sources_[scope.back()].push_back(step);
    return step % 64 != 63 || !raised(flag);
  }

  // Once all are eliminated: each spin, from the last to the first, given those of its scope.
  Spins spins() const {
    Spins spins(part_.sites());
    for (Site step = part_.sites() - 1; step >= 0; --step) {
      const std::vector<Site>& scope = ordering_.scopes[step];
      size_t index = 0;
      for (size_t k = 0; k < scope.size(); ++k) {
        index |= size_t{spins[ordering_.sites[scope[k]]] < 0} << k;
      }
      spins[ordering_.sites[step]] = choices_[step][index / kRow] >> index % kRow & 1 ? -1 : 1;
    }
    return spins;
  }

 private:
  // On the step's site, from its own field and its bonds to later steps.
  BitSum<Wide> local_field(Site step) const {
    const Site i = ordering_.sites[step];
    std::vector<Wide> terms(ordering_.scopes[step].size());
    Wide all_up = part_.fields[i];
    for (int32_t e = part_.first[i]; e < part_.first[i + 1]; ++e) {
      const Site other = step_of_[part_.neighbour[e]];
      if (other < step) continue;
      all_up += part_.coupling[e];
      terms[bit_of_[other]] = -2 * part_.coupling[e];
    }
    return {all_up, terms};
  }

  Input input(Site source, size_t bits) const {
    const std::vector<Site>& scope = ordering_.scopes[source];
    std::vector<uint32_t> terms(bits);
    for (size_t k = 0; k + 1 < scope.size(); ++k) terms[bit_of_[scope[k]]] = uint32_t{1} << k;
    const Wide* const table = tables_[source].get();
    return {table, table + (size_t{1} << (scope.size() - 1)), {0, terms}};
  }

  const Part& part_;
  const Ordering& ordering_;
  std::vector<Site> step_of_;  // by site; all that follows is by step
  std::vector<int> bit_of_;    // in the scope of the step under way
  std::vector<std::unique_ptr<Wide[]>> tables_;
  std::vector<std::vector<Site>> sources_;      // the steps whose tables it reads
  std::vector<std::vector<uint64_t>> choices_;  // a bit for each entry: set where down is better
};

}  // namespace

Spins spins_by_elimination(const Part& part, const Ordering& ordering, const StopFlag* flag) {
  Elimination elimination(part, ordering);
  for (Site step = 0; step < part.sites(); ++step) {
    if (!elimination.eliminate(step, flag)) return Spins(part.sites());
  }
  return elimination.spins();
}

}  // namespace spingem::exact
