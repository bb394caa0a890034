// The search on any domain: hyperinterpolation at ever higher total degrees, and then bisection for
// the least that the coefficients allow.
#include <cmath>

#include "approximate/search.hpp"
#include "base/dense.hpp"
#include "basis/errors.hpp"
#include "hyperinterp/host.hpp"

namespace hyperinterp {
namespace {

constexpr Index kFirstTotalDegree = 8;
/// Compressing takes seconds up to the first of these degrees. Above it a rule is compressed only
/// if that saves this factor in calls.
constexpr Index kQuicklyCompressedDegree = 20;
constexpr double kWorthCompressing = 4;
/// The largest error of a truncated series is at least this many times its root mean square.
constexpr double kLeastCrest = 2;
/// On a set of points, an error below this that has stalled is taken to be rounding.
constexpr double kRoundingFloor = 1e-10;

struct Attempt {
  Space space;
  Matrix coefficients;
  /// For each degree, the largest root mean square of any field's part of that degree, over its
  /// scale.
  Vector sizes{};
  CheckErrors first{};

  [[nodiscard]] Matrix at(const Matrix& points, Index degree) const {
    const OrthonormalBasis& basis = *space.plan().basis();
    Matrix leading = coefficients;
    leading.bottomRows(basis.size() - basis.grading.offsets[degree + 1]).setZero();
    return evaluate(basis, leading, points);
  }
  [[nodiscard]] Matrix operator()(const Matrix& points) const { return at(points, space.degree()); }
  /// The root mean square of what lies above a degree.
  [[nodiscard]] double beyond(Index degree) const {
    return norms(sizes.tail(space.degree() - degree))[0];
  }
  /// The last two degrees count too, since an even or an odd function lacks every other one.
  [[nodiscard]] double error() const {
    return std::max(first.largest, space.degree() > 1 ? beyond(space.degree() - 2) : 0.0);
  }
};

/// A rule for the degree whose size does not follow the vertices of the domain.
CubaturePointer frugal_rule(const SampledFunction& f, Index degree) {
  if (f.domain()->is_intricate()) return f.domain()->rule(2 * degree, true);
  const CubaturePointer full = f.domain()->rule(2 * degree, false);
  // A constant needs one node, where even the smallest grid may have more.
  if (degree == 0 && full->count() > 1) return full->compressed(0);
  const double excess = to_double(full->count()) / f.domain()->ambient().polynomials(2 * degree);
  const bool is_wanted = degree <= kQuicklyCompressedDegree || excess > kWorthCompressing ||
                         !f.can_afford(to_double(full->count()));
  return !full->is_grid() && excess > 1 && is_wanted ? full->compressed(2 * degree) : full;
}

/// At most the number of nodes of that rule, if calls are scarce.
double least_nodes(const SampledFunction& f, Index degree) {
  const Domain& domain = *f.domain();
  if (domain.is_discrete() || !f.has_budget()) return 0.0;
  if (degree == 0) return 1.0;
  return !domain.is_intricate() && domain.rule(0, false)->is_grid()
             ? to_double(domain.rule(2 * degree)->count())
             : domain.ambient().polynomials(2 * degree);
}

Attempt attempt_degree(SampledFunction& f, Index degree) {
  const DomainPointer& domain = f.domain();
  const Space space(domain, degree, domain->is_discrete() ? nullptr : frugal_rule(f, degree));
  const Matrix nodes = space.nodes();
  require_memory(4 * to_double(nodes.cols()) * to_double(f.columns()),
                 "the values of the function");
  const Matrix values = domain->is_discrete() ? f.values_at_nodes() : f.sample(nodes);
  // A node may hit a peak that is too narrow for the check points, and for the next rule.
  Index highest = 0;
  Index column = 0;
  f.relative(values).cwiseAbs().maxCoeff(&highest, &column);
  f.remember(nodes.col(highest), values.middleRows(highest, 1));

  Attempt found{space, Matrix(space.size(), values.cols()), filled_vector(degree + 1, 0.0)};
  space.analyze(values, found.coefficients);
  const Matrix relative = f.relative(found.coefficients);
  const Grading& grading = space.plan().basis()->grading;
  for (Index n = 0; n <= space.degree(); ++n)
    found.sizes[n] = peak(norms(relative.middleRows(grading.offsets[n], grading.count(n)))) /
                     std::sqrt(domain->volume());
  found.first = f.first_errors(found);
  return found;
}

/// The next degree after `degree`, or that same one if the calls allow no higher.
Index next_degree(const SampledFunction& f, Index degree, Index limit) {
  const auto after = [&](Index each) {
    return std::min(each < 0 ? kFirstTotalDegree : each + each / 2 + (each < 2 ? 1 : 0), limit);
  };
  Index next = after(degree);
  // If two more attempts do not fit, the one that does takes all the calls.
  if (f.can_afford(least_nodes(f, next) + least_nodes(f, after(next)))) return next;
  next = after(next);
  while (next > degree && !f.can_afford(least_nodes(f, next))) --next;
  return next;
}

/// The attempt, cut off at a degree, in a space of that degree.
SearchResult cut_off(SampledFunction& f, const Attempt& whole, Index degree, SearchEnd end) {
  Space space = whole.space;
  Matrix terms = whole.coefficients;
  if (degree < space.degree()) {
    // The warnings of a higher degree have been given.
    const WarningScope quiet;
    space = Space(f.domain(), degree, f.domain()->quick_rule(degree));
    terms = whole.coefficients.topRows(space.size());
    if (space.plan().basis()->recurrence() != nullptr || f.domain()->is_discrete())
      space.analyze(whole.at(space.nodes(), degree), terms);
  }
  const auto fit = [&](const Matrix& points) {
    return evaluate(*space.plan().basis(), terms, points);
  };
  const Vector errors = f.sharpened_errors(fit).of_fields;
  return {space, std::move(terms), errors, end, whole.space.degree()};
}

Index least_degree(SampledFunction& f, const Attempt& whole, double aim) {
  Index low = -1;
  Index high = whole.space.degree();
  while (high - low > 1) {
    const Index middle = (low + high + 1) / 2;
    const auto fit = [&](const Matrix& points) { return whole.at(points, middle); };
    const bool is_enough = kLeastCrest * whole.beyond(middle) <= aim &&
                           f.first_errors(fit).largest <= aim && f.all_errors(fit).largest <= aim;
    (is_enough ? high : low) = middle;
  }
  return high;
}

}  // namespace

SearchResult search_total_degree(SampledFunction& f, const ApproximateOptions& options) {
  const Index limit = options.max_degree.value_or(f.domain()->degree_limit());
  const double aim = kAimedShare * options.tol;
  Attempt latest = attempt_degree(f, next_degree(f, -1, limit));
  Attempt best = latest;
  StallWatch watch;
  SearchEnd end = SearchEnd::degree;
  for (;;) {
    const Index degree = latest.space.degree();
    if (latest.error() <= aim) {
      f.take_more_checks();
      latest.first = f.all_errors(latest);
    }
    // Measuring a result can find a larger error, which the next cut then allows for.
    for (Index cuts = 0; cuts < 2 && latest.error() <= aim; ++cuts) {
      SearchResult shortest = cut_off(f, latest, least_degree(f, latest, aim), SearchEnd::degree);
      if (shortest.errors.maxCoeff() <= options.tol) return shortest;
      latest.first = f.first_errors(latest);
    }
    if (watch.has_stalled(to_double(latest.space.size()), latest.error(), options.tol)) {
      const CheckErrors checked = f.all_errors(latest);
      const bool is_floor = f.domain()->is_discrete() ? latest.error() < kRoundingFloor
                                                      : is_at_noise_floor(f, latest, checked);
      if (is_floor && !f.excuse_worst_field(checked, options.tol)) {
        end = SearchEnd::noise;
        break;
      }
      if (is_floor) watch = {};
    }
    if (degree >= limit) break;
    try {
      const Index next = next_degree(f, degree, limit);
      if (next <= degree) {
        end = SearchEnd::calls;
        break;
      }
      latest = attempt_degree(f, next);
    } catch (const MemoryLimitError&) {
      end = SearchEnd::memory;
      break;
    } catch (const InsufficientDataError&) {
      break;
    }
    if (latest.first.largest < f.first_errors(best).largest) best = latest;
  }
  // At a jump the largest error does not fall with the degree, so fits are compared by their
  // squares.
  const auto squares = [&](FitValues fit) { return norms(f.all_errors(fit).of_points)[0]; };
  const Attempt& chosen = squares(best) < squares(latest) ? best : latest;
  const Index cut =
      end == SearchEnd::noise ? degree_above_floor(chosen.sizes) : chosen.space.degree();
  const bool is_better =
      squares([&](const Matrix& points) { return chosen.at(points, cut); }) < squares(chosen);
  SearchResult result = cut_off(f, chosen, is_better ? cut : chosen.space.degree(), end);
  result.reached = latest.space.degree();
  return result;
}

}  // namespace hyperinterp
