// Bases of lower degree are the first part of a higher one, so one space ranks them all.
#include "fit/degree.hpp"

#include <cmath>

#include "base/dense.hpp"
#include "base/tuning/domains.hpp"
#include "base/tuning/fits.hpp"
#include "fit/evidence.hpp"
#include "fit/outliers.hpp"
#include "fit/selection.hpp"

namespace hyperinterp {
namespace {

/// Stein's estimate for each degree, in units of the noise, and up to a constant.
Vector risks_by_degree(const Spectrum& whole, const Operator& op, Index count) {
  const Matrix& raw = whole.coefficients;
  const double variance = total(whole.variances) / real(raw.rows());
  const double sigma =
      std::max(whole.noise.sigma[0], tuning::kExactFit * peak(raw) / std::sqrt(variance) + kTiny);
  Vector risks(whole.grading.degree() + 1);
  for (Index degree = 0; degree < risks.size(); ++degree) {
    const Grading grading = whole.grading.up_to(degree);
    const Index size = grading.size();
    const Matrix head = raw.topRows(size);
    const Spectrum part{
        head, whole.parts, grading, whole.variances.head(size), {filled_vector(1, sigma)}};
    const Shrunken shrunk = op.shrink(part);
    const double freedom = op.uncertainty(part, shrunk.lambdas).slopes.col(0).dot(part.variances);
    Matrix misfit = raw;
    add_to(misfit.topRows(size), shrunk.coefficients, -1.0);
    const double cost = tuning::kCostOfFreedom + 2 * real(size) / real(count - size);
    risks[degree] = (square(norms(norms(misfit))[0] / sigma) + cost * freedom) / variance;
  }
  return risks;
}

}  // namespace

Index choose_degree(const PointSet& points, const Samples& samples, const Operator& op,
                    bool robust) {
  const Flags& missing = samples.missing;
  Index count = samples.values.rows();
  for (Index k = 0; k < missing.cols(); ++k)
    count = std::min(count, missing.rows() - missing.col(k).count());
  Index best = 0;
  for (Index top = 0; real(best) >= tuning::kNearTop * real(top) - 1;) {
    Index wanted = std::max(top + top / 2, top + 2);
    while (points.ambient().polynomials(wanted) >
           real(std::min(count / 2, tuning::kMostAutoFunctions))) {
      if (--wanted <= top) return best;
    }
    Vector risks = filled_vector(wanted + 1, 0.0);
    try {
      const Discretization built = points.build(wanted);
      if (top > 0 && points.swing(*built.basis) > tuning::kSwingLimit) return best;
      const auto whole = std::make_shared<const LeastSquares>(built.transform, true);
      for (Index k = 0; k < samples.fields(); ++k) {
        const ProblemPointer problem = missing.size() > 0 ? whole->without(&missing(0, k)) : whole;
        OwnedSamples field = select_fields(samples, {k});
        if (robust) field.values = replace_outliers(*problem, *field).values;
        add_to(risks, risks_by_degree(Evidence(problem, *field).spectrum(true), op, count));
      }
    } catch (const UndeterminedError&) {
      return best;
    }
    top = wanted;
    best = std::min_element(risks.data(), risks.data() + risks.size()) - risks.data();
  }
  return best;
}

}  // namespace hyperinterp
