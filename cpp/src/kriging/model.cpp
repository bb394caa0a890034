// The public classes of kriging: the checks of a prior, and the error bars of a fitted model.
#include <cmath>

#include "base/dense.hpp"
#include "base/text.hpp"
#include "hyperinterp/detail/linalg.hpp"
#include "kriging/constants.hpp"
#include "kriging/field.hpp"
#include "solve/samples.hpp"

namespace hyperinterp {
namespace {

/// Beyond this smoothness, the gamma distribution in matern.cpp is too narrow for its trapezoidal
/// rule.
constexpr double kHighestFiniteSmoothness = 50;
/// Error bars need this many values unless the noise is given: one each for the mean, the amplitude
/// and the noise.
constexpr Index kFewestForErrors = 3;
/// The standard errors of this many columns are worked out at a time.
constexpr Index kErrorColumns = 16;

[[noreturn]] void refuse_bare_coefficients() {
  refuse(
      "operators::kriging() needs the points, and not coefficients alone; give it to fit or "
      "Space::fit");
}

}  // namespace

void Prior::check(Index dimension) const {
  require(smoothness >= kSmoothnesses.front() &&
              (smoothness <= kHighestFiniteSmoothness || std::isinf(smoothness)),
          "the prior's smoothness must be from 0.3 to 50, or infinite");
  require(
      range > 0 && amplitude >= 0 && noise >= 0 && std::isfinite(range + amplitude + noise),
      "the prior's range must be positive, its amplitude and noise non-negative, and all finite");
  if (anisotropy.size() == 0) return;
  if (anisotropy.rows() != dimension || anisotropy.cols() != dimension) {
    refuse(text("the prior's anisotropy is %td x %td, but the points have %td coordinates",
                anisotropy.rows(), anisotropy.cols(), dimension));
  }
  require(!std::isnan(peak(anisotropy)), "the prior's anisotropy must be finite");
}

Shrunken Kriging::shrink(const Spectrum& /*spectrum*/) const { refuse_bare_coefficients(); }

Uncertainty Kriging::uncertainty(const Spectrum& /*spectrum*/,
                                 const std::optional<Vector>& /*lambdas*/) const {
  refuse_bare_coefficients();
}

OperatorPointer operators::kriging(std::optional<Prior> prior) {
  return std::make_shared<Kriging>(std::move(prior));
}

KrigingModel::KrigingModel(CubaturePointer rule, KrigingData data)
    : KrigingModel(std::move(rule), std::move(data), {}) {}

KrigingModel::KrigingModel(CubaturePointer rule, KrigingData data, std::vector<FieldPointer> fields)
    : rule_(std::move(rule)),
      data_(std::move(data)),
      solved_(std::move(fields)),
      on_demand_(solved_.empty() ? data_.priors.size() : 0) {
  const Index count = rule_->count();
  const auto fits = [count](const Vector& each) {
    return (each.size() == 1 || each.size() == count) && each.minCoeff() >= 0;
  };
  require(rule_->ambient().dimension <= kMostColumns &&
              (!is_solved() || std::ssize(solved_) == columns()) && data_.values.rows() == count &&
              data_.unused.rows() == count && data_.unused.cols() == columns() &&
              data_.given.size() == columns() && std::ssize(data_.priors) == columns() &&
              (fits(data_.profile) || data_.profile.size() == data_.values.size()) &&
              fits(data_.shares),
          "the data of the kriging fit do not match its nodes");
  for (Index k = 0; k < columns(); ++k) {
    require(!data_.unused.col(k).all(), "a field of the kriging fit has no values");
    data_.priors[k].check(rule_->ambient().dimension);
  }
}

const KrigedField& KrigingModel::field(Index column) const { return *pointer_to(column); }

const FieldPointer& KrigingModel::pointer_to(Index column) const {
  if (is_solved()) return solved_[column];
  return on_demand_[column].get([&] {
    rule_->check_unchanged();
    const auto posterior = std::make_shared<const Posterior>(
        Observations::of(*rule_, data_, column), data_.priors[column],
        may_keep_factors(columns(), rule_->count()));
    return std::make_shared<const KrigedField>(
        field_of(posterior, posterior->solve(), rule_->count()));
  });
}

const Posterior& KrigingModel::posterior(Index column) const {
  return *field(column).base.posterior;
}

bool KrigingModel::uses_posterior() const {
  return std::ranges::any_of(
      solved_, [](const FieldPointer& each) { return each->form != Form::polynomial; });
}

bool KrigingModel::keeps_posterior() const {
  return std::ranges::any_of(
      solved_, [](const FieldPointer& each) { return each->form == Form::posterior; });
}

bool KrigingModel::keeps_every_posterior() const {
  return is_solved() && std::ranges::all_of(solved_, [](const FieldPointer& each) {
           return each->is_called_directly();
         });
}

std::shared_ptr<const KrigingModel> KrigingModel::select(const std::vector<Index>& columns) const {
  const Index count = rule_->count();
  KrigingData some{take_columns(data_.values, columns),
                   data_.unused(Eigen::all, columns),
                   take_rows(data_.given, columns),
                   variances_of_fields(data_.profile, count, columns),
                   data_.shares,
                   {}};
  std::vector<FieldPointer> fields;
  for (const Index k : columns) {
    some.priors.push_back(data_.priors[k]);
    if (is_solved()) fields.push_back(solved_[k]);
  }
  return std::make_shared<const KrigingModel>(rule_, std::move(some), std::move(fields));
}

bool KrigingModel::has_noise_model(Index column) const {
  return field(column).count() >= kFewestForErrors || data_.given[column] > 0;
}

Vector KrigingModel::standard_error(Index column, const ConstMatrixRef& points,
                                    const ConstVectorRef& fitted) const {
  const KrigingModel one(rule_, select({column})->data_, {pointer_to(column)});
  return one.standard_errors(points, fitted, false);
}

Matrix KrigingModel::standard_errors(const ConstMatrixRef& points, const ConstMatrixRef& fitted,
                                     bool with_nugget) const {
  require(points.rows() == rule_->ambient().dimension && fitted.rows() == points.cols() &&
              fitted.cols() == columns(),
          "the points or the fitted values have the wrong shape");
  Matrix errors(points.cols(), columns());
  // Fields in turn that share a posterior share its variances too.
  std::vector<Index> starts = indices_where(columns(), [&](Index k) {
    return k == 0 || !is_solved() || solved_[k]->base.posterior != solved_[k - 1]->base.posterior;
  });
  starts.push_back(columns());
  parallel_for(std::ssize(starts) - 1, [&](Index run) {
    const Vector of_base = posterior(starts[run]).variances(points);
    for (Index first = starts[run]; first < starts[run + 1]; first += kErrorColumns) {
      const Index end = std::min(first + kErrorColumns, starts[run + 1]);
      std::vector<const KrigedField*> missed;
      for (Index k = first; k < end; ++k) {
        if (!field(k).is_called_directly()) missed.push_back(&field(k));
      }
      const Matrix means = means_of(missed, points);
      for (Index k = first, next = 0; k < end; ++k) {
        const auto [variances, nuggets] = field(k).variances(points, of_base);
        // If the noise was given, the nugget is variation of the field that is too fine to resolve.
        const bool adds_nugget = with_nugget || data_.given[k] > 0;
        const Index mean = field(k).is_called_directly() ? -1 : next++;
        for (Index j = 0; j < points.cols(); ++j) {
          errors(j, k) = std::sqrt(variances[j] + (adds_nugget ? nuggets[j] : 0.0) +
                                   (mean < 0 ? 0.0 : square(fitted(j, k) - means(j, mean))));
        }
      }
    }
  });
  const auto unknown = indices_where(columns(), [&](Index k) { return !has_noise_model(k); });
  require(
      std::ssize(unknown) < std::max<Index>(columns(), 1),
      "this approximant has no noise model: fewer than 3 values say nothing of their own spread");
  for (const Index k : unknown) errors.col(k).setConstant(std::numeric_limits<double>::quiet_NaN());
  return errors;
}

double KrigingModel::held_out_error(Index column) const { return field(column).held_out_error(); }

}  // namespace hyperinterp
