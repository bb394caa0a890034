// The input of a fit, and what a fit reports.
//
// There are k fields with values at N nodes, and d basis functions. A complex field takes two
// columns, its real part and then its imaginary part, and `parts` is then 2.
#pragma once

#include <functional>
#include <optional>

#include "hyperinterp/types.hpp"

namespace hyperinterp {

/// A true or false mark for each value, with a row for each node and a column for each field.
using Flags = Eigen::Matrix<bool, Eigen::Dynamic, Eigen::Dynamic>;

/// What is known about the noise in the values. The value of field i at node j has the variance
/// scale[i]^2 * profile[j].
struct Noise {
  /// The standard deviation for each of the k fields. If it is left out, the fit estimates it.
  std::optional<Vector> scale{};
  /// The relative variance at each of the N nodes, or a single one for all nodes. It may also have
  /// N entries for each field in turn.
  Vector profile = Vector::Ones(1);
};

/// Values at the nodes of a rule, with what is known about them. Only `values` is required.
///
/// @code
/// // Least squares recovers x^2 although one of its values is missing.
/// const DomainPointer interval = domains::interval();
/// const Space space(interval, 2, interval->rule(11));
/// Vector values = space.nodes().row(0).cwiseAbs2();
/// Flags missing = Flags::Zero(values.size(), 1);
/// missing(2, 0) = true;
/// values[2] = 0;
/// const Samples samples{.values = values, .missing = missing};
/// const Approximant p = space.fit_samples(samples, operators::classical());
/// assert(std::abs(p.integral()[0] - 2.0 / 3) < 1e-12);
/// @endcode
struct Samples {
  /// The values (N x parts * k). They must be finite, and a missing value must be stored as zero.
  /// They are not copied, so the matrix must outlive this struct.
  ConstMatrixRef values;
  /// This is 1 for real fields, and 2 for complex ones.
  Index parts = 1;
  /// Marks (N x k) the missing values, which the fit ignores. It may be empty if there are none.
  Flags missing{};
  /// The size of the noise, as far as it is known.
  Noise noise{};
  /// Factors (N x k) by which each field multiplies the weights of the nodes in its least-squares
  /// misfit. If this is empty, every field uses the weights as they are.
  Matrix emphasis{};
  /// What happens to a field whose values are too few or too poorly placed to determine a fit. By
  /// default the fit throws. If this is true, it skips the field, and lists it in Fitted::unfitted.
  bool may_skip = false;

  /// Returns the number k of fields.
  [[nodiscard]] Index fields() const { return values.cols() / parts; }

  /// Throws std::invalid_argument unless the shapes of the members agree with each other, and with
  /// N = `nodes`.
  void check(Index nodes) const;
};

/// What a fit of k fields found, apart from its coefficients. An optional member is empty if it
/// does not apply to the fit, or is not known.
struct Report {
  /// The regularisation parameter that was used for each field.
  std::optional<Vector> lambdas{};
  /// The standard deviation of the noise in each field, as it was given or estimated.
  std::optional<Vector> sigma{};
  /// The estimated L2 error of each field. It leaves out the truncation error, which is the part of
  /// the function above the degree of the space. For a result of approximate(), this is instead the
  /// largest relative error that was measured.
  std::optional<Vector> errors{};
  /// The factor (d x k) on the noise of each coefficient: see Uncertainty::gains.
  std::optional<Matrix> gains{};
  /// The relative variance of the noise at each node: see Noise::profile.
  Vector profile = Vector::Ones(1);
  /// Marks (N x k) the values that were missing.
  std::optional<Flags> missing{};
  /// Marks (N x k) the values that a robust fit rejected as outliers.
  std::optional<Flags> outliers{};
  /// The factors (N x k) on the weights of the nodes: see Samples::emphasis.
  std::optional<Matrix> emphasis{};
};

class KrigingModel;

/// The outcome of a fit, from which an Approximant is made. To make a polynomial from coefficients
/// of your own, give only those.
struct Fitted {
  /// The coefficients (d x parts * k) in the basis of the space.
  Matrix coefficients;
  /// This is 1 for real fields, and 2 for complex ones.
  Index parts = 1;
  /// The regularisation parameter of each field, if the operator has one.
  std::optional<Vector> lambdas{};

  /// Computes the report. That is put off until it is needed, since estimating the noise can cost
  /// more than the fit.
  std::function<Report()> report{};

  /// Computes the root mean square leave-one-out error of each field.
  std::function<Vector()> held_out{};
  /// The posterior of a kriging fit. It is null for any other fit.
  std::shared_ptr<const KrigingModel> kriging{};
  /// The indices of the fields that were skipped: see Samples::may_skip. Their coefficients and
  /// their entries in the report are zero.
  std::vector<Index> unfitted{};
};

/// A regularisation path: the fits of the same values for n values of lambda. See Space::path.
struct Path {
  /// The n values of lambda.
  Vector lambdas;
  /// Stein's unbiased estimate (n x k) of the squared L2 error, for each lambda and each field.
  Matrix risks;
  /// The coefficients (d x n * parts * k). Column c n + i is the fit to column c of the values with
  /// lambdas[i].
  Matrix coefficients;
};

}  // namespace hyperinterp
