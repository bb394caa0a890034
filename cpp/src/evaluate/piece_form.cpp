#include "evaluate/piece_form.hpp"

#include <cmath>
#include <map>

#include "base/dense.hpp"

namespace hyperinterp {
namespace {

/// A model of the time of a point, in nanoseconds: a fixed part, and a part for each term. Beyond
/// the first-level cache the lookup takes longer, beyond the second each term does, and beyond the
/// third more so. The caches are taken to hold so many doubles. The figures were fitted to the
/// functions of benchmarks/test_evaluator.py, at every degree.
constexpr double kPointTime = 3;
constexpr double kTermTime = 0.08;
constexpr std::array<double, 3> kMissTimes{1, 0.08, 0.25};
constexpr std::array<double, 3> kCacheDoubles{4e3, 4e4, 8e5};
/// A table of this many doubles counts as twice as slow, since it takes long to make and much room.
constexpr double kBulkyTable = 1e6;

}  // namespace

Vector sums_beyond_degrees(const Tensor& terms, Index field, Index count) {
  const Lengths& shape = terms.shape;
  Vector shells = filled_vector(std::max(shape[0] + shape[1] + shape[2], count + 1), 0.0);
  const double* line = &terms.entries(0, field);
  for (Index k = 0; k < shape[2]; ++k) {
    for (Index j = 0; j < shape[1]; ++j, line += shape[0]) {
      double* sums = &shells[j + k];
      for (Index i = 0; i < shape[0]; ++i) sums[i] += std::abs(line[i]);
    }
  }
  for (Index n = shells.size() - 2; n >= 0; --n) shells[n] += shells[n + 1];
  return shells.segment(1, count);
}

Index roughest_axis(const Tensor& terms, const Vector& scales, Index degree) {
  const Lengths& shape = terms.shape;
  std::array<double, kMostAxes> moments{};
  const double* line = terms.entries.data();
  for (const double scale : scales) {
    for (Index k = 0; k < shape[2]; ++k) {
      for (Index j = 0; j < shape[1]; ++j, line += shape[0]) {
        double sum = 0.0;
        double moment = 0.0;
        for (Index i = std::max<Index>(degree + 1 - j - k, 0); i < shape[0]; ++i) {
          sum += std::abs(line[i]);
          moment += to_double(i) * std::abs(line[i]);
        }
        moments[0] += moment / scale;
        moments[1] += to_double(j) * sum / scale;
        moments[2] += to_double(k) * sum / scale;
      }
    }
  }
  return std::ranges::max(moments) > 0 ? std::ranges::max_element(moments) - moments.begin() : -1;
}

double expected_time(Index terms, double pieces) {
  const double size = std::max(to_double(terms) * pieces, 1.0);
  const auto lost = [&](Index level) {
    return kMissTimes[level] * std::max(1 - kCacheDoubles[level] / size, 0.0);
  };
  return (kPointTime + lost(0) + to_double(terms) * (kTermTime + lost(1) + lost(2))) *
         (1 + size / kBulkyTable);
}

PieceForm::PieceForm(Index axes, Index degree)
    : exponents_(piece_exponents(axes, degree)), conversions_(axes) {
  // Column k has the coefficients of the powers in T_k.
  Matrix powers = Matrix::Identity(degree + 1, degree + 1);
  for (Index k = 2; k <= degree; ++k) {
    for (Index i = 0; i <= k; ++i)
      powers(i, k) = (i > 0 ? 2 * powers(i - 1, k - 1) : 0.0) - powers(i, k - 2);
  }
  std::map<Lengths, Index> places;
  for (Index i = 0; i < size(); ++i) {
    Lengths own{};
    for (Index k = 0; k < axes; ++k) own[k] = static_cast<Index>(exponents_(k, i));
    places[own] = i;
  }
  for (const auto& [own, from] : places) {
    for (Index k = 0; k < axes; ++k) {
      for (Lengths lower = own; lower[k] >= 0; lower[k] -= 2)
        conversions_[k].push_back({places.at(lower), from, powers(lower[k], own[k])});
    }
  }
}

Vector PieceForm::coefficients(const Tensor& terms) const {
  Vector all(size() * terms.entries.cols());
  Vector converted(size());
  for (Index field = 0; field < terms.entries.cols(); ++field) {
    double* own = &all[field * size()];
    for (Index i = 0; i < size(); ++i) {
      Index row = 0;
      bool is_held = true;
      for (Index k = exponents_.rows() - 1; k >= 0; --k) {
        const auto power = static_cast<Index>(exponents_(k, i));
        is_held = is_held && power < terms.shape[k];
        row = row * terms.shape[k] + power;
      }
      own[i] = is_held ? terms.entries(row, field) : 0.0;
    }
    for (const std::vector<Contribution>& conversion : conversions_) {
      converted.setZero();
      for (const Contribution& each : conversion)
        converted[each.to] += each.factor * own[each.from];
      std::ranges::copy(converted, own);
    }
  }
  return all;
}

}  // namespace hyperinterp
