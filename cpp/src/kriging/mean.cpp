#include "kriging/mean.hpp"

#include "kriging/target.hpp"

namespace hyperinterp {
namespace {

/// The points in one task.
constexpr Index kGradientGrain = 64;

OrthonormalPointer truncated_basis(const OrthonormalBasis& basis, Index size) {
  const std::vector<Index>& offsets = basis.grading.offsets;
  const auto end = std::ranges::find(offsets, size);
  const bool is_chart = basis.family == OrthonormalBasis::Family::chart;
  require(size > 0 && end != offsets.end() &&
              (is_chart || basis.family == OrthonormalBasis::Family::harmonic),
          "the coefficients of the kriging fit do not match its basis");
  const Index degree = end - offsets.begin() - 1;
  return is_chart ? OrthonormalBasis::chart(basis.box, basis.frame, degree)
                  : OrthonormalBasis::harmonic(degree);
}

}  // namespace

KrigedMean::KrigedMean(std::shared_ptr<const KrigingModel> model, const OrthonormalBasis& basis,
                       const Matrix& leading)
    : Polynomial(truncated_basis(basis, leading.rows())->native, leading),
      model_(std::move(model)) {
  const auto add_group = [&](std::vector<Index> columns, Form form, const OrthonormalPointer& own,
                             const Matrix& terms) {
    groups_.push_back({std::move(columns), form, own, terms, make_polynomial(*own, terms)});
  };
  for (const Form form : {Form::polynomial, Form::polynomial_inside, Form::posterior}) {
    const std::vector<Index> columns = indices_where(fields(), [&](Index k) {
      return model_->field(k).form == form && !model_->field(k).own.basis;
    });
    if (columns.empty()) continue;
    if (form == Form::posterior) {
      groups_.push_back({columns, form});
    } else {
      add_group(columns, form, truncated_basis(basis, leading.rows()),
                take_columns(leading, columns));
    }
  }
  for (Index k = 0; k < fields(); ++k) {
    const HoldingPolynomial& own = model_->field(k).own;
    if (own.basis) add_group({k}, Form::polynomial_inside, own.basis, own.coefficients);
  }
}

bool KrigedMean::Group::is_polynomial_at(const double* point) const {
  return form == Form::polynomial ||
         (form == Form::polynomial_inside && is_in_chart(*basis, point));
}

std::vector<Index> KrigedMean::Group::beyond(const ConstMatrixRef& points) const {
  return indices_where(points.cols(),
                       [&](Index j) { return !is_polynomial_at(points.col(j).data()); });
}

void KrigedMean::evaluate(const ConstMatrixRef& points, MatrixRef out) const {
  require(points.rows() == model_->rule().ambient().dimension && out.rows() == points.cols() &&
              out.cols() == fields(),
          "the points or the output have the wrong shape");
  for (const Group& group : groups_) {
    std::vector<const KrigedField*> some;
    some.reserve(group.columns.size());
    for (const Index k : group.columns) some.push_back(&model_->field(k));
    if (group.polynomial) {
      Matrix values(points.cols(), std::ssize(some));
      group.polynomial->evaluate(points, values);
      for (Index c = 0; c < values.cols(); ++c) assign(out.col(group.columns[c]), values.col(c));
    }
    const std::vector<Index> beyond = group.beyond(points);
    const Matrix means = means_of(some, take_columns(points, beyond));
    for (Index c = 0; c < means.cols(); ++c) {
      for (Index i = 0; i < means.rows(); ++i) out(beyond[i], group.columns[c]) = means(i, c);
    }
  }
}

double KrigedMean::at(const double* point) const {
  const Group& group =
      *std::ranges::find(groups_, 0, [](const Group& each) { return each.columns[0]; });
  return group.is_polynomial_at(point) ? group.polynomial->at(point) : model_->field(0).at(point);
}

void KrigedMean::gradient(const ConstMatrixRef& points, bool on_sphere, MatrixRef out) const {
  const Index s = points.rows();
  for (const Group& group : groups_) {
    if (group.polynomial) {
      Matrix slopes(points.size(), std::ssize(group.columns));
      evaluate_gradient(*group.basis, group.coefficients, points, slopes);
      for (Index c = 0; c < slopes.cols(); ++c) assign(out.col(group.columns[c]), slopes.col(c));
    }
    const std::vector<Index> beyond = group.beyond(points);
    for (const Index k : group.columns) {
      parallel_ranges(std::ssize(beyond), kGradientGrain, [&](Index begin, Index end) {
        for (Index i = begin; i < end; ++i) {
          const auto point = points.col(beyond[i]);
          auto slope = out.col(k).segment(beyond[i] * s, s);
          model_->field(k).at(point.data(), slope.data());
          if (on_sphere) add_to(slope, point, -slope.dot(point) / point.squaredNorm());
        }
      });
    }
  }
}

}  // namespace hyperinterp
