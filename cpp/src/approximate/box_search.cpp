// The search on an interval or a box.
//
// The function is interpolated on a grid of nested Chebyshev nodes. The last terms of its series
// along the lines of an axis show that axis's error, and each round adds a few nodes to the axes
// whose errors are largest. An axis with too few nodes to show anything is tried on the line
// through the worst check point. So are all, if the checks find an error that the series do not
// explain.
#include <cmath>

#include "approximate/search.hpp"
#include "approximate/truncation.hpp"
#include "base/dense.hpp"
#include "hyperinterp/host.hpp"

namespace hyperinterp {
namespace {

/// The series along an axis shows its error from this many nodes on.
constexpr Index kFewestTellingNodes = 5;
/// Up to this many nodes the error is so smooth that the checks alone can measure it. On more, it
/// may sit in a narrow place between them.
constexpr Index kMostCheckedNodes = 33;
/// A long series has about this many times the sum of its last eighth still to come.
constexpr double kTailFactor = 2;
/// A series converges slowly if its last quarter is over this share of its second. At a kink the
/// share is about a tenth.
constexpr double kSlowDecay = 1e-3;
/// Few checks may miss an error that sits at an edge, unless they find it to be this share of the
/// tolerance, or just rounding.
constexpr double kSureShare = 1e-3;
constexpr double kPlainRounding = 1e-14;
/// An error whose peak has been searched for is known so well that it may be this share of the
/// tolerance. The allowance for that is sought within this factor, in so many steps.
constexpr double kSharpenedShare = 0.97;
constexpr double kAllowanceRange = 3;
constexpr Index kAllowanceSteps = 6;
/// The series explain an error that is up to this many times their last terms.
constexpr double kExplainedError = 10;
/// Axes grow together if their errors are within this factor of the largest. An axis does not grow
/// while its error is below the second share of the whole.
constexpr double kLikeErrors = 4;
constexpr double kLeastErrorShare = 0.01;
/// An axis doubles in kFineSteps steps, and in half as many while its error is over kFarFromAim
/// times the tolerance. On a line, and beyond kMostSteppedNodes, it doubles at once, which keeps
/// its transform fast.
constexpr Index kFineSteps = 8;
constexpr double kFarFromAim = 1e4;
constexpr Index kMostSteppedNodes = 2049;
/// By default, an axis of a box ends at this degree, and the grid at this many times the nodes of
/// the domain's highest total degree. They bound the work.
constexpr Index kHighestAxisDegree = 8192;
constexpr double kMostGridExcess = 1.5;
/// About the doubles that the search holds for each node and column.
constexpr double kDoublesForEachNode = 16;

class BoxSearch {
 public:
  BoxSearch(SampledFunction& f, const std::vector<JacobiMeasure>& measures,
            const ApproximateOptions& options)
      : f_(f),
        grid_(f, measures),
        tol_(options.tol),
        limit_(options.max_degree.value_or(std::numeric_limits<Index>::max())),
        axis_limit_(options.max_degree.value_or(measures.size() == 1 ? f.domain()->degree_limit()
                                                                     : kHighestAxisDegree)),
        most_nodes_(options.max_degree
                        ? kInfinity
                        : kMostGridExcess * std::pow(to_double(f.domain()->degree_limit() + 1),
                                                     to_double(grid_.dimension()))) {}

  SearchResult run() {
    for (StallWatch watch;;) {
      interpolant_ = nullptr;
      Vector errors(grid_.dimension());
      for (Index k = 0; k < errors.size(); ++k) errors[k] = tail_along(k, false);
      double error = errors.maxCoeff();
      // While a long series is far from converged, the checks have nothing to add.
      if (error <= tol_ || std::ranges::min(grid_.shape()) <= kMostCheckedNodes) {
        CheckErrors checked = f_.first_errors(*this);
        if (is_resolved(errors, checked.largest)) {
          check_roughest_places();
          f_.take_more_checks();
          SearchResult shortest =
              result_of(shortest_series(grid_, allowance(), limit_), SearchEnd::degree);
          if (shortest.errors.maxCoeff() <= kAimedShare * tol_)
            return shorter_than(std::move(shortest));
          checked = f_.all_errors(*this);
          if (is_resolved(errors, checked.largest))
            return shorter_than(longer_than(std::move(shortest)));
        }
        attribute(checked, errors);
        error = std::max(checked.largest, long_tail(errors));
      }
      if (watch.has_stalled(to_double(grid_.size()), error, tol_)) {
        const CheckErrors checked = f_.all_errors(*this);
        if (kExplainedError * checked.largest >= error && is_at_noise_floor(f_, *this, checked)) {
          if (!f_.excuse_worst_field(checked, tol_)) return at_noise_floor();
          grid_.take_scales();
          watch = {};
          continue;
        }
      }
      if (const std::optional<SearchEnd> end = grow(errors, error)) return unfinished(*end);
    }
  }

  /// The interpolant at some points.
  Matrix operator()(const Matrix& points) const {
    if (!interpolant_) {
      const Truncation all = whole_series(grid_, std::numeric_limits<Index>::max());
      const OrthonormalPointer basis =
          OrthonormalBasis::tensor(chebyshev_measures(f_.domain()->box()), all.degrees);
      interpolant_ = make_polynomial(*basis, coefficients_of(grid_, all, *basis));
    }
    Matrix values(points.cols(), f_.columns());
    interpolant_->evaluate(points, values);
    return values;
  }

 private:
  /// The error of an axis, as its series show it. A short series is continued at its rate of decay.
  /// For a long one it is a multiple of the sum of their last eighth. Unless that must be exact, a
  /// bound is enough that shows on which side of the tolerance it lies.
  [[nodiscard]] double tail_along(Index k, bool is_exact) const {
    const Index count = grid_.shape()[k];
    if (count < kFewestTellingNodes) return 0.0;
    const Vector sizes = grid_.term_sizes(k);
    if (count <= kMostCheckedNodes) {
      // Terms are taken in pairs, since an even or an odd function lacks every other one. Aliasing
      // doubles the error of the next.
      const double decay =
          std::min(peak(sizes.tail(2)) / std::max(peak(sizes.segment(count - 4, 2)), kTiny), 1.0);
      return 2 * std::max(sizes[count - 1] * std::sqrt(decay), sizes[count - 2] * decay);
    }
    const Vector last = sizes.tail(count / 8);
    if (kTailFactor * total(last) <= tol_ / kTailFactor) return kTailFactor * total(last);
    if (!is_exact && peak(last) > tol_) return peak(last);
    return kTailFactor * grid_.size_beyond(k, count - 1 - last.size());
  }

  /// The error that truncating each axis may add. The errors of several axes rarely peak together,
  /// but only many checks can confirm that.
  [[nodiscard]] double allowance() const {
    const Index axes = grid_.dimension();
    return kAimedShare * tol_ / to_double(f_.has_all_checks() ? std::min<Index>(axes, 2) : axes);
  }

  /// Whether the series of an axis fall as slowly as they do at a kink or a narrow peak. The error
  /// then sits in a small place, which the checks may miss.
  [[nodiscard]] bool is_slow(Index k) const {
    const Index count = grid_.shape()[k];
    if (count < kFewestTellingNodes) return false;
    const Vector sizes = grid_.term_sizes(k);
    const Index quarter = std::max<Index>(count / 4, 2);
    const double last = peak(sizes.tail(quarter));
    return last > kSlowDecay * peak(sizes.segment(count / 4, quarter)) &&
           last * to_double(count) > tol_ / kExplainedError;
  }

  [[nodiscard]] bool has_slow_axis() const {
    return !indices_where(grid_.dimension(), [&](Index k) { return is_slow(k); }).empty();
  }

  /// Adds checks where a long series of that kind shows the function to be roughest.
  void check_roughest_places() {
    for (Index k = 0; k < grid_.dimension(); ++k) {
      if (grid_.shape()[k] > kMostCheckedNodes && is_slow(k))
        f_.add_checks(grid_.around_roughest_nodes(k));
    }
  }

  /// The largest error of the axes that the checks cannot speak for.
  [[nodiscard]] double long_tail(const Vector& errors) const {
    double largest = 0.0;
    for (Index k = 0; k < errors.size(); ++k)
      largest = std::max(largest, grid_.shape()[k] > kMostCheckedNodes ? errors[k] : 0.0);
    return largest;
  }

  [[nodiscard]] bool is_resolved(const Vector& errors, double checked) const {
    const bool is_sure = f_.has_all_checks() || checked <= kSureShare * tol_ + kPlainRounding;
    return checked <= kAimedShare * tol_ &&
           (is_sure ? long_tail(errors) : errors.maxCoeff()) <= tol_;
  }

  /// Raises the errors of the axes to what the worst check point shows.
  void attribute(const CheckErrors& checked, Vector& errors) {
    if (checked.largest <= kAimedShare * tol_) return;
    const bool is_explained = checked.largest <= kExplainedError * errors.maxCoeff();
    for (Index k = 0; k < errors.size() && errors.size() > 1; ++k) {
      const Index count = grid_.shape()[k];
      if (is_explained && count >= kFewestTellingNodes) continue;
      // A line must not take the calls that the grid would need to grow.
      const bool can_try = f_.can_afford(to_double(count + 1 + grid_.size() / count));
      errors[k] = std::max(errors[k],
                           can_try ? grid_.error_along(k, checked.worst_point) : checked.largest);
    }
    if (kExplainedError * total(errors) < checked.largest) errors.setConstant(checked.largest);
  }

  /// What forbids a grid of this shape, if anything does.
  [[nodiscard]] std::optional<SearchEnd> obstacle_to(const std::vector<Index>& shape) const {
    double size = 1.0;
    for (const Index count : shape) size *= to_double(count);
    if (size > most_nodes_) return SearchEnd::degree;
    if (!f_.can_afford(size - to_double(grid_.size()))) return SearchEnd::calls;
    if (!fits_in_memory(size * (kDoublesForEachNode + to_double(grid_.dimension())) *
                        to_double(f_.columns())))
      return SearchEnd::memory;
    return {};
  }

  /// Adds nodes to the axes of largest error. If it cannot, it says why.
  std::optional<SearchEnd> grow(const Vector& errors, double error) {
    std::vector<Index> order = indices_where(errors.size(), [&](Index k) {
      return errors[k] >= kLeastErrorShare * std::max(error, tol_);
    });
    std::ranges::sort(order, {}, [&](Index k) { return std::pair(-errors[k], k); });
    std::vector<Index> shape = grid_.shape();
    std::optional<SearchEnd> first_obstacle;
    double largest = 0.0;
    for (const Index k : order) {
      if (kLikeErrors * errors[k] < largest) break;
      const Index count = shape[k];
      std::optional<SearchEnd> obstacle = SearchEnd::degree;
      Index steps = errors[k] > kFarFromAim * tol_ ? kFineSteps / 2 : kFineSteps;
      if (errors.size() == 1 || count >= kMostSteppedNodes) steps = 1;
      // Where a step is too long, a shorter one may still fit.
      for (; obstacle && steps <= kFineSteps && count <= axis_limit_; steps *= 2) {
        shape[k] = grid_.axis(k).next_count(steps);
        obstacle = obstacle_to(shape);
        if (obstacle != SearchEnd::calls) break;
      }
      if (obstacle) shape[k] = count;
      if (!obstacle) largest = std::max(largest, errors[k]);
      if (!first_obstacle) first_obstacle = obstacle;
    }
    if (shape == grid_.shape()) return first_obstacle.value_or(SearchEnd::degree);
    try {
      grid_.grow_to(shape);
    } catch (const MemoryLimitError&) {
      return SearchEnd::memory;
    }
    return {};
  }

  SearchResult result_of(const Truncation& kept, SearchEnd end) {
    const Space space = space_for(f_.domain(), kept);
    const OrthonormalBasis& basis = *space.plan().basis();
    Matrix terms = coefficients_of(grid_, kept, basis);
    const auto polynomial = make_polynomial(basis, terms);
    const auto fit = [&](const Matrix& points) {
      Matrix values(points.cols(), terms.cols());
      polynomial->evaluate(points, values);
      return values;
    };
    const Vector errors =
        (has_slow_axis() ? f_.sharpened_errors(fit) : f_.all_errors(fit)).of_fields;
    return {space, std::move(terms), errors, end, whole_series(grid_, limit_).total};
  }

  /// The interpolant meets the tolerance. This takes ever more of it, until that does too.
  SearchResult longer_than(SearchResult result) {
    double allowed = allowance();
    for (const double caution : {0.9, 0.5, 0.0}) {
      const double error = result.errors.maxCoeff();
      if (error <= (1 + kAimedShare) / 2 * tol_) break;
      allowed *= caution * kAimedShare * tol_ / error;
      const Truncation kept =
          allowed > 0 ? shortest_series(grid_, allowed, limit_) : whole_series(grid_, limit_);
      SearchResult longer = result_of(kept, SearchEnd::degree);
      if (longer.errors.maxCoeff() < error) result = std::move(longer);
      result.end = kept.total < limit_ ? SearchEnd::basis : SearchEnd::degree;
    }
    return result;
  }

  /// If a series falls slowly, a little slack in the error costs much in the degree. This bisects
  /// on the allowance for the shortest series that still meets the tolerance.
  SearchResult shorter_than(SearchResult result) {
    if (!has_slow_axis() || !f_.has_all_checks() ||
        result.errors.maxCoeff() > kSharpenedShare * tol_)
      return result;
    double low = allowance() / kAllowanceRange;
    double high = allowance() * kAllowanceRange;
    for (Index step = 0; step < kAllowanceSteps; ++step) {
      const double middle = std::sqrt(low * high);
      SearchResult other = result_of(shortest_series(grid_, middle, limit_), result.end);
      const bool passes = other.errors.maxCoeff() <= kSharpenedShare * tol_;
      (passes ? low : high) = middle;
      if (passes && other.space.size() < result.space.size()) result = std::move(other);
    }
    return result;
  }

  /// The terms that are only noise are left out, which lowers the error.
  SearchResult at_noise_floor() {
    check_roughest_places();
    Truncation kept = whole_series(grid_, limit_);
    Index sum = 0;
    for (Index k = 0; k < grid_.dimension(); ++k) {
      const Vector sizes = grid_.term_sizes(k);
      if (sizes.size() >= kFewestTellingNodes)
        kept.degrees[k] = std::min(kept.degrees[k], degree_above_floor(sizes));
      sum += kept.degrees[k];
    }
    kept.total = std::min(kept.total, sum);
    kept.is_noisy = true;
    SearchResult cut = result_of(kept, SearchEnd::noise);
    const bool is_better = cut.errors.maxCoeff() <= f_.all_errors(*this).largest;
    return is_better ? cut : result_of(whole_series(grid_, limit_), SearchEnd::noise);
  }

  /// The error counts what the series show, where the checks may miss it.
  SearchResult unfinished(SearchEnd end) {
    check_roughest_places();
    SearchResult result =
        result_of(whole_series(grid_, std::min(limit_, grid_.dimension() * axis_limit_)), end);
    Vector tails(grid_.dimension());
    for (Index k = 0; k < tails.size(); ++k) tails[k] = tail_along(k, true);
    Index worst = 0;
    const double checked = result.errors.maxCoeff(&worst);
    result.errors[worst] = std::max(checked, f_.has_all_checks() ? long_tail(tails) : peak(tails));
    return result;
  }

  SampledFunction& f_;
  GrowingGrid grid_;
  double tol_;
  /// The highest total degree, and the highest along an axis.
  Index limit_, axis_limit_;
  double most_nodes_;
  mutable std::shared_ptr<const Polynomial> interpolant_;
};

}  // namespace

SearchResult search_box(SampledFunction& f, const std::vector<JacobiMeasure>& measures,
                        const ApproximateOptions& options) {
  return BoxSearch(f, measures, options).run();
}

}  // namespace hyperinterp
