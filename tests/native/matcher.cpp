// Runs the matcher on the cases that cases.py prints. It is built with the sanitizers.
#include "matching/matcher.h"

#include <cmath>
#include <cstdlib>
#include <iostream>
#include <new>
#include <random>
#include <vector>

#include "matching/frustrated_loop.h"

using spingem::matching::EmbeddedGraph;
using spingem::matching::Matcher;

namespace {

size_t allocations = 0;

template <class T>
std::vector<T> read(size_t count) {
  std::vector<T> values(count);
  for (T& value : values) std::cin >> value;
  if (!std::cin) throw std::runtime_error("the list of cases is cut short");
  return values;
}

double energy(const EmbeddedGraph& graph, const std::vector<double>& couplings,
              const std::vector<double>& spins) {
  double sum = 0;
  for (int bond = 0; bond < graph.dual.bonds; ++bond)
    for (const int k : {0, 1})
      sum -=
          couplings[bond] * spins[2 * graph.end(bond, 0) + k] * spins[2 * graph.end(bond, 1) + k];
  return sum;
}

// Returns what is wrong, or null.
const char* check_strings(Matcher& matcher, const std::vector<double>& couplings, double least) {
  const EmbeddedGraph& graph = matcher.graph;
  std::vector<uint8_t> broken(couplings.size()), odd(graph.dual.faces);
  spingem::StopFlag flag;
  flag.raise_in(0);
  matcher.break_bonds(couplings.data(), broken.data(), &flag);
  const size_t before = allocations;
  if (matcher.break_bonds(couplings.data(), broken.data(), nullptr) != 0) return "not exact";
  if (allocations != before) return "it allocated memory after the set-up";
  double weight = 0;
  for (int bond = 0; bond < graph.dual.bonds; ++bond) {
    weight += broken[bond] * std::abs(couplings[bond]);
    for (const int k : {0, 1})
      odd[graph.dual.side(bond, k)] ^= broken[bond] ^ (couplings[bond] < 0);
  }
  for (const uint8_t wrong : odd)
    if (wrong) return "a string ends on the wrong face";
  return std::abs(weight - least) <= 1e-14 * least ? nullptr : "the weight is not the least";
}

// The bonds that cross one seam are odd, so the loop must wind that way.
const char* check_loop(const EmbeddedGraph& graph, std::mt19937& random) {
  std::vector<uint8_t> odd, on_loop(graph.dual.bonds), ends(graph.sites);
  std::vector<uint16_t> cost;
  for (const uint8_t winding : graph.windings) {
    odd.push_back(winding & 1);
    cost.push_back(1 + random() % 1000);
  }
  frustrated_loop(graph, odd.data(), cost.data(), random() % graph.sites, on_loop.data());
  int crossings = 0;
  for (int bond = 0; bond < graph.dual.bonds; ++bond) {
    crossings += on_loop[bond] & odd[bond];
    for (const int k : {0, 1}) ends[graph.end(bond, k)] ^= on_loop[bond];
  }
  for (const uint8_t loose : ends)
    if (loose) return "a loop is not closed";
  return crossings % 2 ? nullptr : "a loop is not frustrated";
}

const char* check_reflection(Matcher& matcher, const std::vector<double>& couplings,
                             std::mt19937& random) {
  const EmbeddedGraph& graph = matcher.graph;
  std::vector<double> spins;
  for (int site = 0; site < graph.sites; ++site) {
    const double angle = random();
    spins.insert(spins.end(), {std::cos(angle), std::sin(angle)});
  }
  double rounding = 0;
  for (const double coupling : couplings) rounding += 1e-12 * std::abs(coupling);
  const double axis[] = {0.6, 0.8}, before = energy(graph, couplings, spins);
  const double change =
      matcher.reflect(couplings.data(), spins.data(), 2, axis, random() % graph.sites, nullptr);
  if (change > 0) return "a reflection went uphill";
  const double error = energy(graph, couplings, spins) - before - change;
  return std::abs(error) <= rounding ? nullptr : "a reflection did not gain what it claimed";
}

}  // namespace

void* operator new(size_t size) {
  ++allocations;
  if (void* memory = std::malloc(size)) return memory;
  throw std::bad_alloc();
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, size_t) noexcept { std::free(memory); }

int main() {
  std::mt19937 random;
  int passed = 0, failed = 0;
  for (int index = 0, graphs = read<int>(1)[0]; index < graphs; ++index) {
    const auto header = read<int>(5);
    const int sites = header[0], faces = header[1], bonds = header[2], genus = header[3];
    const auto ends = read<int32_t>(2 * bonds), sides = read<int32_t>(2 * bonds);
    const auto seams = read<int>(genus * bonds);
    const std::vector<uint8_t> windings(seams.begin(), seams.end());
    const EmbeddedGraph graph(sites, faces, bonds, ends.data(), sides.data(),
                              genus ? windings.data() : nullptr);
    Matcher matcher(graph);
    for (int set = 0; set < header[4]; ++set) {
      const double least = read<double>(1)[0];
      const auto couplings = read<double>(bonds);
      const char* fault = check_strings(matcher, couplings, least);
      if (!fault) fault = check_reflection(matcher, couplings, random);
      if (!fault && genus) fault = check_loop(graph, random);
      if (fault) std::cout << "graph " << index << ", couplings " << set << ": " << fault << '\n';
      ++(fault ? failed : passed);
    }
  }
  std::cout << "sanitizers: " << passed << " passed, " << failed << " failed\n";
  return failed != 0 || passed == 0;
}
