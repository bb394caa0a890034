#include "evaluate/roots.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

#include "base/dense.hpp"
#include "evaluate/patch.hpp"
#include "hyperinterp/runtime.hpp"

namespace hyperinterp {
namespace {

/// A piece spans at most this many half waves of the highest term. A Chebyshev series of the second
/// degree gives such a wave to rounding, also beside the ends, where its speed varies most.
constexpr Index kPieceHalfWaves = 16;
constexpr Index kRootPieceDegree = 72;
/// A value is taken to be rounded by this many units of the largest value, and its point by as
/// many.
constexpr double kRoundingUnits = 8;
/// No piece can be halved more often than a double has bits.
constexpr Index kMostHalvings = 52;

using Series = std::vector<double>;

/// Clenshaw's sum, at t in [-1, 1].
double value_of(const Series& series, double t) {
  double next = 0.0;
  double after = 0.0;
  for (std::size_t k = series.size(); k-- > 1;)
    after = std::exchange(next, series[k] + 2 * t * next - after);
  return series.empty() ? 0.0 : series[0] + t * next - after;
}

Series slope_of(const Series& series) {
  Series slope(series.size() + 1);
  for (std::size_t k = series.size(); k-- > 1;)
    slope[k - 1] = slope[k + 1] + 2 * static_cast<double>(k) * series[k];
  slope[0] /= 2;
  slope.resize(std::max<std::size_t>(series.size(), 2) - 1);
  return slope;
}

/// The series differs from its constant term by at most this.
double swing_of(const Series& series) {
  double sum = 0.0;
  for (std::size_t k = 1; k < series.size(); ++k) sum += std::abs(series[k]);
  return sum;
}

/// The zero of a series that changes sign once between the two places, by Newton's method within a
/// bracket.
double zero_between(const Series& series, const Series& slope, double low, double high) {
  const bool rises = value_of(series, low) < 0;
  double t = (low + high) / 2;
  for (Index step = 0; step < 2 * kMostHalvings; ++step) {
    const double value = value_of(series, t);
    if (value == 0) break;
    ((value < 0) == rises ? low : high) = t;
    const double next = t - value / value_of(slope, t);
    if (std::abs(next - t) <= std::numeric_limits<double>::epsilon()) return next;
    t = next > low && next < high ? next : (low + high) / 2;
  }
  return t;
}

/// The series on the lower half if `sign` is 1, and on the upper half if it is -1.
Series half_of(const Series& series, double sign) {
  static const Matrix lower = lower_half_matrix(kRootPieceDegree + 1);
  Series half(series.size());
  for (Index k = 0; k < std::ssize(series); ++k) {
    const double term = k % 2 == 0 ? series[k] : sign * series[k];
    for (Index j = 0; j <= k; ++j) half[j] += term * lower(j, k);
  }
  for (std::size_t j = 1; j < half.size(); j += 2) half[j] *= sign;
  return half;
}

/// The upper end of a segment on which the polynomial is monotone, or keeps its sign, or is flat.
struct Break {
  double place;
  /// The sign there, which is 0 if the value is within the noise.
  int sign;
  bool is_extremum = false;
  /// Where the series changes sign in the segment.
  std::optional<double> crossing{};
};

int sign_beyond(double value, double noise) {
  return (value > noise ? 1 : 0) - (value < -noise ? 1 : 0);
}

/// Appends the breaks of a series on [low, high].
void find_breaks(Series series, double low, double high, double noise, double rounding, Index depth,
                 std::vector<Break>& breaks) {
  while (series.size() > 1 && std::abs(series.back()) < rounding) series.pop_back();
  const double swing = swing_of(series);
  if (std::abs(series[0]) > swing + noise) {
    breaks.push_back({high, sign_beyond(series[0], noise)});
    return;
  }
  const Series slope = slope_of(series);
  const Series bend = slope_of(slope);
  const bool is_convex = std::abs(bend[0]) > swing_of(bend);
  if (!is_convex && std::abs(slope[0]) <= swing_of(slope) && swing > noise / 2 &&
      depth < kMostHalvings) {
    find_breaks(half_of(series, 1), low, (low + high) / 2, noise, rounding, depth + 1, breaks);
    find_breaks(half_of(series, -1), (low + high) / 2, high, noise, rounding, depth + 1, breaks);
    return;
  }
  const auto place_of = [&](double t) { return std::lerp(low, high, (t + 1) / 2); };
  const auto changes_sign = [](const Series& of, double from, double to) {
    return (value_of(of, from) < 0) != (value_of(of, to) < 0);
  };
  const auto add = [&](double from, double to) {
    breaks.push_back({place_of(to), sign_beyond(value_of(series, to), noise), to < 1});
    if (changes_sign(series, from, to))
      breaks.back().crossing = place_of(zero_between(series, slope, from, to));
  };
  const double turn =
      is_convex && changes_sign(slope, -1, 1) ? zero_between(slope, bend, -1, 1) : 1.0;
  add(-1, turn);
  if (turn < 1) add(turn, 1);
}

/// The one root of the breaks first, ..., end - 1, which are all within the noise of zero.
double root_of_run(const std::vector<Break>& breaks, std::size_t first, std::size_t end) {
  if (first == 0) return -1;
  if (end == breaks.size()) return 1;
  const bool crosses = breaks[first - 1].sign != breaks[end].sign;
  std::vector<double> places;
  for (std::size_t i = first; i <= end; ++i) {
    if (const std::optional<double>& crossing = breaks[i].crossing; crosses && crossing)
      places.push_back(*crossing);
    if (!crosses && i < end && breaks[i].is_extremum) places.push_back(breaks[i].place);
  }
  return places.empty() ? (breaks[first].place + breaks[end - 1].place) / 2 : median(places);
}

}  // namespace

RealRoots real_roots(FunctionRef<Matrix(const Matrix&)> values, Index degree, double accuracy) {
  using std::numbers::pi;
  const Index pieces = degree <= kRootPieceDegree ? 1 : degree / kPieceHalfWaves + 1;
  const Index terms = std::min(degree, kRootPieceDegree) + 1;
  const auto edge = [&](Index i) {
    return std::sin(pi * (to_double(i) / to_double(pieces) - 0.5));
  };
  // Row k of `analysis` gives coefficient k from the values at the Chebyshev nodes.
  Vector cosines(4 * terms);
  for (Index i = 0; i < cosines.size(); ++i)
    cosines[i] = std::cos(pi * to_double(i) / to_double(2 * terms));
  Matrix points(1, pieces * terms);
  Matrix analysis(terms, terms);
  for (Index j = 0; j < terms; ++j) {
    for (Index k = 0; k < terms; ++k)
      analysis(k, j) = (k == 0 ? 1 : 2) * cosines[k * (2 * j + 1) % (4 * terms)] / to_double(terms);
  }
  for (Index i = 0; i < pieces; ++i) {
    const double low = edge(i);
    const double high = edge(i + 1);
    for (Index j = 0; j < terms; ++j)
      points(i * terms + j) = (low + high) / 2 + (high - low) / 2 * cosines[2 * j + 1];
  }
  Matrix sampled = values(points);
  const double size = peak(sampled);
  require(size > 0, "the polynomial is zero everywhere, so every point is a root");
  for (Index i = 0; i < sampled.size(); ++i) sampled(i) /= size;
  const Matrix all = product(analysis, Eigen::Map<const Matrix>(sampled.data(), terms, pieces));

  std::vector<std::vector<Break>> of_piece(pieces);
  parallel_for(pieces, [&](Index i) {
    const Series series(&all(0, i), &all(0, i) + terms);
    double slope = 0.0;
    for (Index k = 1; k < terms; ++k)
      slope += to_double(k) * std::abs(series[k]) * 2 / (edge(i + 1) - edge(i));
    const double unit =
        std::numeric_limits<double>::epsilon() * (1 + slope * std::max(-edge(i), edge(i + 1)));
    const double noise = kRoundingUnits * unit + accuracy;
    if (i == 0) of_piece[i].push_back({-1, sign_beyond(value_of(series, -1), noise)});
    find_breaks(series, edge(i), edge(i + 1), noise, unit / kRoundingUnits, 0, of_piece[i]);
  });
  std::vector<Break> breaks;
  for (const std::vector<Break>& some : of_piece)
    breaks.insert(breaks.end(), some.begin(), some.end());

  RealRoots roots;
  for (std::size_t i = 0; i < breaks.size(); ++i) {
    if (breaks[i].sign == 0) {
      const std::size_t first = i;
      while (i < breaks.size() && breaks[i].sign == 0) ++i;
      roots.places.push_back(root_of_run(breaks, first, i));
      if (breaks[i - 1].place - breaks[first].place <= roots.flat_to - roots.flat_from) continue;
      roots.flat_from = breaks[first].place;
      roots.flat_to = breaks[i - 1].place;
    } else if (i > 0 && breaks[i].sign != breaks[i - 1].sign) {
      roots.places.push_back(breaks[i].crossing.value_or(breaks[i - 1].place));
    }
  }
  return roots;
}

}  // namespace hyperinterp
