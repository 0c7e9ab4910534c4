#include "relax/sweeps.h"

#include "relax/spin.h"

namespace spingem::SPINGEM_ISA {
namespace {

// Of the model's terms, in a lifted sweep.
struct Shares {
  Lanes extra = 0.0f;  // the couplings of the extra component
  Lanes fields = 1.0f;
  float jitter = 0;   // as in Lift
  uint64_t seed = 0;  // every sweep draws the same jitter from it
};

// Turns a spin about `omega` times as far as to its local field h: the part of h along the spin is
// shortened by `pull_back` = 1/omega - 1, which takes a single normalisation. Up to omega = 2 it
// never raises the energy.
template <bool Lifted, int M>
SPINGEM_INLINE void turn(Spin<M>& h, Lanes h_extra, Row* rows, Row* extra, const Lanes& pull_back) {
  const Spin<M> spin(h.size(), rows);
  // The small term keeps a spin that feels no field as it is.
  Lanes along = h.dot(spin, -1e-9f), square = 1e-30f;
  if (Lifted) along += h_extra * *extra;
  along *= pull_back;
  for (int k = 0; k < h.size(); ++k) h[k] += along * spin[k];
  if (Lifted) h_extra += along * *extra, square += h_extra * h_extra;
  const Lanes scale = rough_rsqrt(h.dot(h, square));
  h.store(rows, scale);
  if (Lifted) (h_extra * scale).store(*extra);
}

template <int M, int Degree, bool Lifted>
void sweep(const Region& region, Row* spins, Row* extra, float omega, const Shares& shares) {
  // Local copies, because the compiler must assume that a stored Row may be any of these.
  const size_t n = M ? M : region.n, free = region.free;
  const float* fields = region.fields.empty() ? nullptr : region.fields.data();
  const int32_t* first = region.first.data();
  const Link* link = region.links.data();
  const Lanes pull_back = 1 / omega - 1, extra_coupling = shares.extra, field_share = shares.fields;
  for (size_t i = 0; i < free; ++i) {
    // Adding -0 changes no number, so the compiler can begin each sum with its first link.
    Spin<M> h(n);
    Lanes h_extra = -0.0f;
    for (int k = 0; k < h.size(); ++k) h[k] = -0.0f;
    const int degree = Degree ? Degree : first[i + 1] - first[i];
    for (int e = 0; e < degree; ++e, ++link) {
      const Lanes coupling = link->coupling;
      const size_t j = static_cast<uint32_t>(link->site);
      for (int k = 0; k < h.size(); ++k) h[k] += coupling * spins[j * n + k];
      if (Lifted) h_extra += coupling * extra[j];
    }
    if (__builtin_expect(fields != nullptr, 0)) {
      for (int k = 0; k < h.size(); ++k) h[k] += field_share * fields[i * n + k];
    }
    turn<Lifted>(h, h_extra * extra_coupling, spins + i * n, Lifted ? extra + i : extra, pull_back);
  }
}

// The sites of a *panel* share each load of a spin. Their sums fill eight registers.
constexpr size_t kPanel = 8 / kParts;

// One component of the pull on each site of the panel that starts at `begin`, from all other sites.
// That component of site j is rows[j * stride].
SPINGEM_INLINE void pull_on_panel(const Region& region, size_t begin, const Row* rows,
                                  size_t stride, Row* pulls) {
  const size_t sites = region.free;
  const float* couplings = &region.dense[begin * sites];
  Lanes sums[kPanel];
  for (Lanes& sum : sums) sum = 0.0f;
  const auto add = [&](size_t from, size_t to) __attribute__((always_inline)) {
    for (size_t j = from; j < to; ++j) {
      const Lanes component = rows[j * stride];
#pragma GCC unroll 8
      for (size_t s = 0; s < kPanel; ++s) sums[s] += couplings[s * sites + j] * component;
    }
  };
  add(0, begin), add(begin + kPanel, sites);
  for (size_t s = 0; s < kPanel; ++s) sums[s].store(pulls[s]);
}

// The same sweep with `dense` couplings, as a product of matrices but for the bonds in each panel.
template <int M, bool Lifted>
void sweep_dense(const Region& region, Row* spins, Row* extra, float omega, const Shares& shares) {
  const size_t n = M ? M : region.n, sites = region.free;
  const Scratch pulls = scratch((n + 1) * kPanel);
  for (size_t begin = 0; begin < sites; begin += kPanel) {
    for (size_t k = 0; k < n; ++k) pull_on_panel(region, begin, spins + k, n, &pulls[k * kPanel]);
    if (Lifted) pull_on_panel(region, begin, extra, 1, &pulls[n * kPanel]);
    const size_t end = begin + kPanel < sites ? begin + kPanel : sites;
    for (size_t i = begin; i < end; ++i) {
      Spin<M> h = field_at<M>(region, i);
      Lanes h_extra = Lifted ? Lanes(pulls[n * kPanel + i - begin]) : 0.0f;
      for (size_t k = 0; k < n; ++k) h[k] = shares.fields * h[k] + pulls[k * kPanel + i - begin];
      for (size_t j = begin; j < end; ++j) {
        const Lanes coupling = region.dense[i * sites + j];
        for (size_t k = 0; k < n; ++k) h[k] += coupling * spins[j * n + k];
        if (Lifted) h_extra += coupling * extra[j];
      }
      turn<Lifted>(h, h_extra * shares.extra, spins + i * n, Lifted ? extra + i : extra,
                   1 / omega - 1);
    }
  }
}

// Replaces the pull of the bonds and the field on a spin and on its lifted copy by their next
// direction, where there is anisotropy. `along` is that pull along them, and `shortening` is
// 1/omega. spingem/model/anisotropy.py derives the step.
template <bool Lifted, int M>
SPINGEM_INLINE void eased_turn(Spin<M>& h, Spin<M>& h_extra, const Spin<M>& spin,
                               const Spin<M>& copy, const Lanes& along, const float* anisotropy,
                               const float* easing, const Lanes& shortening) {
  const int n = h.size();
  const float depth = easing[n * n], least = easing[n * n + 1] + 1e-6f;
  Lanes square = h.dot(h, Lifted ? h_extra.dot(h_extra, 0.0f) : 0.0f);
  square = select(square < least * least, least * least, square);
  const Lanes size = square * rough_rsqrt(square);
  // Reversing a spin leaves its anisotropy energy as it was, so it starts from the better side.
  const Lanes side = select(along < 0.0f, -1.0f, 1.0f);
  const auto add_own_pull = [&](Spin<M>& pull, const Spin<M>& part) __attribute__((always_inline)) {
    Spin<M> own = field_at<M>(nullptr, 0, n);
    add_product(own, anisotropy, part);
    for (int k = 0; k < n; ++k) pull[k] += side * own[k];
    return pull.dot(part, 0.0f);
  };
  Lanes total = add_own_pull(h, spin);
  if (Lifted) total += add_own_pull(h_extra, copy);
  // Sweeps leave lengths off by 1e-3, which a deep anisotropy would turn into a false torque.
  total /= spin.dot(spin, Lifted ? copy.dot(copy, 1e-30f) : 1e-30f);
  const Lanes kept = side * size * (size + depth) * shortening;
  const auto ease = [&](Spin<M>& pull, const Spin<M>& part) __attribute__((always_inline)) {
    Spin<M> torque(n);
    for (int k = 0; k < n; ++k) torque[k] = pull[k] - total * part[k];
    for (int k = 0; k < n; ++k) pull[k] = kept * part[k] + size * torque[k];
    add_product(pull, easing, torque);
  };
  ease(h, spin);
  if (Lifted) ease(h_extra, copy);
}

// Adds to `h` the pull of `degree` links, which are followed by as many matrices if F has them.
// With `Both`, the same links pull `h_extra` by `extra`, and each matrix is loaded only once.
template <class F, bool Both, int M>
SPINGEM_INLINE void add_links(Spin<M>& h, Spin<M>& h_extra, const Link* link, const float* matrix,
                              int degree, const Row* spins, const Row* extra) {
  const size_t n = h.size();
  const auto add = [&](Spin<M>& sum, int e, const Row* rows) __attribute__((always_inline)) {
    const Row* other = rows + static_cast<uint32_t>(link[e].site) * n;
    if constexpr (F::kMatrices) {
      add_product(sum, matrix + e * n * n, other);
    } else {
      const Lanes coupling = link[e].coupling;
      for (size_t k = 0; k < n; ++k) sum[k] += coupling * other[k];
    }
  };
  int e = 0;
  if constexpr (F::kMatrices && M > 0 && kParts == 1) {
    // One sum of many links would wait for each addition in turn.
    if (degree > 12) {
      Spin<M> odd = field_at<M>(nullptr, 0, n), odd_extra = odd;
      for (; e + 2 <= degree; e += 2) {
        add(h, e, spins);
        if (Both) add(h_extra, e, extra);
        add(odd, e + 1, spins);
        if (Both) add(odd_extra, e + 1, extra);
      }
      for (size_t k = 0; k < n; ++k) h[k] += odd[k];
      for (size_t k = 0; k < n && Both; ++k) h_extra[k] += odd_extra[k];
    }
  }
#pragma GCC unroll 6
  for (; e < degree; ++e) {
    add(h, e, spins);
    if (Both) add(h_extra, e, extra);
  }
}

// A sweep with matrices or anisotropy. A single extra component would not feel them, so the lift
// is a second copy of the spin, on which they act alike. Only its bonds are squeezed.
template <class F, int Degree, bool Lifted>
void sweep_copies(const Region& region, Row* spins, Row* extra, float omega, const Shares& shares) {
  constexpr int M = F::kComponents;
  const size_t n = M ? M : region.n, free = region.free;
  const float* fields = region.fields.empty() ? nullptr : region.fields.data();
  const float* anisotropy = region.anisotropy.empty() ? nullptr : region.anisotropy.data();
  const float* easing = region.easing.data();
  const float* matrix = region.matrices.data();
  const int32_t* first = region.first.data();
  const Link* link = region.links.data();
  const Lanes pull_back = 1 / omega - 1, extra_coupling = shares.extra, field_share = shares.fields;
  const float jitter = anisotropy ? shares.jitter : 0;
  Noise noise(shares.seed);
  for (size_t i = 0; i < free; ++i) {
    const int degree = Degree ? Degree : first[i + 1] - first[i];
    Spin<M> h = field_at<M>(fields, i, n), h_extra = field_at<M>(nullptr, i, n);
    for (size_t k = 0; k < n && Lifted && fields; ++k) h[k] *= field_share;
    if constexpr (Lifted && kParts > 1) {
      // One copy at a time: the sums of both would not fit in 16 registers. The empty statement
      // keeps the compiler from interleaving them again.
      add_links<F, false>(h_extra, h_extra, link, matrix, degree, extra, extra);
      asm volatile("" ::: "memory");
    }
    add_links<F, Lifted && kParts == 1>(h, h_extra, link, matrix, degree, spins, extra);
    link += degree;
    if (F::kMatrices) matrix += degree * n * n;
    const Spin<M> spin(n, spins + i * n), copy(n, (Lifted ? extra : spins) + i * n);
    for (size_t k = 0; k < n && Lifted; ++k) h_extra[k] *= extra_coupling;
    if (Lifted && jitter > 0) {
      const Lanes weight = 1.0f + jitter * noise.next();
      for (size_t k = 0; k < n; ++k) h[k] *= weight, h_extra[k] *= weight;
    }
    Lanes along = h.dot(spin, -1e-9f);
    if (Lifted) along += h_extra.dot(copy, 0.0f);
    if (anisotropy) {
      const float *own = anisotropy + i * n * n, *easy = easing + i * (n * n + 2);
      eased_turn<Lifted>(h, h_extra, spin, copy, along, own, easy, pull_back + 1.0f);
    } else {
      along *= pull_back;
      for (size_t k = 0; k < n; ++k) h[k] += along * spin[k];
      for (size_t k = 0; k < n && Lifted; ++k) h_extra[k] += along * copy[k];
    }
    Lanes square = h.dot(h, 1e-30f);
    if (Lifted) square += h_extra.dot(h_extra, 1e-30f);
    const Lanes scale = rough_rsqrt(square);
    h.store(spins + i * n, scale);
    if (Lifted) h_extra.store(extra + i * n, scale);
  }
}

template <class F, int Degree, bool Lifted>
auto sweep_of_degree() {
  if constexpr (F::kIsotropic) {
    return sweep<F::kComponents, Degree, Lifted>;
  } else {
    return sweep_copies<F, Degree, Lifted>;
  }
}

template <class F, bool Lifted>
auto sweep_for(const Region& region) {
  if constexpr (F::kIsotropic) {
    if (!region.dense.empty()) return &sweep_dense<F::kComponents, Lifted>;
  }
  if constexpr (F::kComponents > 0) {
    if (region.degree == 4) return sweep_of_degree<F, 4, Lifted>();
    if (region.degree == 6) return sweep_of_degree<F, 6, Lifted>();
  }
  return sweep_of_degree<F, 0, Lifted>();
}

// Reading the clock would cost as much as a sweep of a few sites.
bool stops(const Region& region, const StopFlag* flag, int sweep) {
  return (region.links.size() > 20000 || sweep % 16 == 15) && raised(flag);
}

}  // namespace

void lift(const Region& region, Row* spins, Row* extra, const Lift& how, uint64_t seed,
          const StopFlag* flag) {
  const FlushDenormals flush;
  Noise noise(seed);
  with_form(region, [&](auto form) {
    using F = decltype(form);
    constexpr int M = F::kComponents;
    const int added = region.lifted();
    const float size = how.kick / __builtin_sqrtf(added);
    for (size_t i = 0; i < static_cast<size_t>(region.free); ++i) {
      const Spin<M> spin(region.n, spins + i * region.n);
      Spin<F::kIsotropic ? 1 : M> kick(added);
      for (int k = 0; k < kick.size(); ++k) kick[k] = noise.next() * size;
      const Lanes scale = rough_rsqrt(spin.dot(spin, kick.dot(kick, 1e-30f)));
      spin.store(spins + i * region.n, scale);
      kick.store(extra + i * kick.size(), scale);
    }
    const auto step = sweep_for<F, true>(region);
    const Lanes draw = noise.next(), square = draw * draw;
    const Lanes share = 1.0f - how.spread * square * square * square;
    const Lanes slack = 0.5f * how.slack * (1.0f + noise.next());
    for (int t = 0; t < how.sweeps && !stops(region, flag, t); ++t) {
      const float age = static_cast<float>(t) / how.sweeps;
      const float squeeze = how.from + (how.to - how.from) * __builtin_powf(age, how.power);
      const float early = 1 - age * age * age * age;
      const Shares shares{share * squeeze, 1.0f - slack * early, how.jitter * early, ~seed};
      step(region, spins, extra, how.omega + how.heat * (1 - age), shares);
    }
  });
}

void quench(const Region& region, Row* spins, int sweeps, float omega, const StopFlag* flag) {
  const FlushDenormals flush;
  with_form(region, [&](auto form) {
    using F = decltype(form);
    constexpr int M = F::kComponents;
    const auto step = sweep_for<F, false>(region);
    for (int t = 0; t < sweeps && !stops(region, flag, t); ++t) step(region, spins, {}, omega, {});
    for (Site i = 0; i < region.free; ++i) {
      Row* rows = spins + static_cast<size_t>(i) * region.n;
      Spin<M>(region.n, rows).store_unit(rows);
    }
  });
}

void energies(const Region& region, const Row* spins, double* result, Row* site_energies) {
  const FlushDenormals flush;
  for (int lane = 0; lane < kLanes; ++lane) result[lane] = 0;
  with_form(region, [&](auto form) {
    using F = decltype(form);
    constexpr int M = F::kComponents;
    // Short sums in single precision, added up in double.
    for (Site begin = 0; begin < region.free; begin += 16) {
      Lanes sum = 0.0f;
      for (Site i = begin; i < region.free && i < begin + 16; ++i) {
        Spin<M> h = field_at<M>(region, i);
        for (int k = 0; k < h.size(); ++k) h[k] *= 2.0f;  // bonds are seen from both ends
        add_pull<F>(h, region, i, spins);
        const Spin<M> spin(region.n, spins + static_cast<size_t>(i) * region.n);
        const Lanes share = h.dot(spin, 0.0f) * (-0.5f * region.strength[i]);
        if (site_energies) share.store(site_energies[i]);
        sum += share;
      }
      Row row;
      sum.store(row);
      for (int lane = 0; lane < kLanes; ++lane) result[lane] += row.lane[lane];
    }
  });
}

void critical_depths(const Region& whole, const Row* spins, const Row* extra, double* result) {
  const FlushDenormals flush;
  Lanes held = 0.0f, coupled = 1e-37f;
  with_form(whole, [&](auto form) {
    using F = decltype(form);
    constexpr int M = F::kComponents, kAdded = F::kIsotropic ? 1 : M;
    const size_t n = whole.n, added = whole.lifted();
    for (Site i = 0; i < whole.free; ++i) {
      Spin<M> h = field_at<M>(whole, i);
      add_pull<F>(h, whole, i, spins);
      const Spin<kAdded> x(added, extra + i * added);
      Spin<kAdded> bonds = field_at<kAdded>(nullptr, i, added), own = bonds;
      for (int32_t e = whole.first[i]; e < whole.first[i + 1]; ++e) {
        add_link<F>(bonds, whole, e, extra);
      }
      add_anisotropy<F>(own, whole, i, x);
      const Lanes local_field = h.dot({int(n), spins + i * n}, 0.0f);
      held += whole.strength[i] * (local_field * x.dot(x, 0.0f) - x.dot(own, 0.0f));
      coupled += whole.strength[i] * x.dot(bonds, 0.0f);
    }
  });
  Row depths;
  (1.0f - held / coupled).store(depths);
  for (int lane = 0; lane < kLanes; ++lane) result[lane] = depths.lane[lane];
}

}  // namespace spingem::SPINGEM_ISA
