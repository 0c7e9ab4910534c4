// Matching is done in integers, so that whether two regions touch is an exact test.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <type_traits>

namespace spingem::matching {

using Narrow = int64_t;
__extension__ using Wide = __int128;
__extension__ using UnsignedWide = unsigned __int128;
template <class Weight>
using Unsigned = std::conditional_t<std::is_same_v<Weight, Wide>, UnsignedWide, uint64_t>;

// Weights are even and add up to less than kNever, which leaves room for sums of radii.
template <class Weight>
constexpr int kWeightBits = 8 * sizeof(Weight) - 5;
template <class Weight>
constexpr Weight kNever = (Weight{1} << kWeightBits<Weight>)-1;

// The smallest unit, as a power of 2, in which couplings with Σ|J| = total fit. One bit goes to
// making them even, and one to the rounding of `total`.
template <class Weight>
int finest_unit(double total) {
  int exponent;
  std::frexp(total, &exponent);
  return exponent + 2 - kWeightBits<Weight>;
}

// The largest power of 2 of which `value`, which is not 0, is a whole multiple.
inline int lowest_bit(double value) {
  uint64_t bits;
  std::memcpy(&bits, &value, sizeof bits);
  const int biased = static_cast<int>(bits >> 52) & 0x7ff;
  return std::max(biased, 1) - 1075 + __builtin_ctzll(bits | uint64_t{1} << 52);
}

// Twice the whole number of units in |J|. An infinite J is too heavy ever to be broken.
template <class Weight>
class Scale {
 public:
  // In two factors, because 2^-unit may be past the range of a double.
  explicit Scale(int unit)
      : first_(std::ldexp(1.0, -unit / 2)), second_(std::ldexp(1.0, unit / 2 - unit)) {}

  Weight operator()(double coupling) const {
    constexpr double kMost = static_cast<double>(Weight{2} << kWeightBits<Weight>);
    const double units = std::min(std::abs(coupling) * first_ * second_, kMost);
    if constexpr (std::is_same_v<Weight, Narrow>) {
      return 2 * static_cast<Weight>(units);
    } else {  // in two halves, which is exact and much faster than the library's conversion
      const auto high = static_cast<int64_t>(units * 0x1p-62);
      const auto low = static_cast<int64_t>(units - static_cast<double>(high) * 0x1p62);
      return 2 * ((Weight{high} << 62) + low);
    }
  }

 private:
  double first_, second_;
};

}  // namespace spingem::matching
