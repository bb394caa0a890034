#include "hyperinterp/approximate.hpp"

#include <cmath>

#include "approximate/search.hpp"
#include "base/dense.hpp"
#include "base/text.hpp"
#include "hyperinterp/host.hpp"

namespace hyperinterp {
namespace {

/// The error has stalled if it is not halved while the nodes about double.
constexpr double kStallGrowth = 1.8;
/// Above this error, or on fewer nodes than this, a function may just not be resolved yet.
constexpr double kLargestStall = 0.1;
constexpr double kFewestStalledNodes = 30;
/// At a noise floor, a series is cut after the last term that is this many times the largest of its
/// last quarter.
constexpr double kAboveFloor = 3;

std::string cause_of(SearchEnd end, const ApproximateOptions& options) {
  if (end == SearchEnd::calls)
    return text("more would take over the %td calls that max_calls allows; raise it, or tol",
                options.max_calls.value_or(0));
  if (end == SearchEnd::memory)
    return "a higher degree does not fit in memory; raise tol, or the memory limit";
  if (end == SearchEnd::basis)
    return "the domain's orthonormal polynomials are so large at its ends that rounding allows no "
           "less; raise tol, or lower alpha and beta";
  if (end == SearchEnd::noise)
    return "that is the noise floor of f itself, as from single precision, a solver, or the "
           "rounding of coordinates far from the origin, and no degree can lower it; raise tol";
  return "raise tol or max_degree, or check that f is smooth";
}

}  // namespace

bool StallWatch::has_stalled(double nodes, double error, double tol) {
  report_progress("approximate",
                  error < 1 && tol < 1 ? std::min(std::log(error) / std::log(tol), 1.0) : 0.0);
  if (nodes < kStallGrowth * nodes_) return false;
  const bool is_stalled = nodes_ > 0 && error > error_ / 2 && error < kLargestStall &&
                          nodes >= std::max(kFewestStalledNodes, next_look_);
  nodes_ = nodes;
  error_ = error;
  if (is_stalled) next_look_ = square(kStallGrowth) * nodes;
  return is_stalled;
}

Index degree_above_floor(const Vector& sizes) {
  const double floor = peak(sizes.tail(std::max<Index>(sizes.size() / 4, 1)));
  Index degree = sizes.size() - 1;
  while (degree > 0 && sizes[degree] <= kAboveFloor * floor) --degree;
  return degree;
}

Approximant approximate(const std::function<FunctionValues(const Matrix&)>& f,
                        const DomainPointer& domain, const ApproximateOptions& options) {
  require(domain != nullptr && options.tol > 0 && options.max_degree.value_or(0) >= 0,
          "approximating needs a domain, a positive tolerance, and a max_degree of at least 0");
  require(options.max_calls.value_or(2) >= 2,
          "max_calls must be at least 2, for a node and a check");
  SampledFunction sampled(f, domain, options.max_calls);
  const std::vector<JacobiMeasure> measures = domain->measures_along_axes();
  SearchResult found = measures.empty() ? search_total_degree(sampled, options)
                                        : search_box(sampled, measures, options);
  // If the widened tolerances are met, any that is not met is that of a noisy field.
  if (found.errors.maxCoeff() <= options.tol) found.end = SearchEnd::noise;
  found.errors = times(found.errors, sampled.slack());
  if (const double error = found.errors.maxCoeff(); !(error <= options.tol)) {
    warn(
        text("the tolerance %g was not met up to degree %td: the best fit, of degree %td, has a "
             "relative error of %.1e%s; %s",
             options.tol, found.reached, found.space.degree(), error,
             sampled.has_all_checks() ? "" : " or more, since it had few checks",
             cause_of(found.end, options).c_str()));
  }
  return {found.space,
          {.coefficients = std::move(found.coefficients),
           .parts = sampled.parts(),
           .report = [errors = found.errors] { return Report{.errors = errors}; }}};
}

}  // namespace hyperinterp
