// With v_j the weighted basis at node j, and E the error in the Gram matrix, the relative changes x
// minimise |E - sum x_j v_j v_j^T|. The normal equations have entries (v_j . v_k)^2.
#include "quadrature/polish.hpp"

#include "base/tuning/rules.hpp"
#include "hyperinterp/linalg.hpp"
#include "hyperinterp/recurrence.hpp"

namespace hyperinterp {

void polish(const ConstMatrixRef& nodes, const ConstVectorRef& weights, Index degree,
            bool on_sphere, Selection& selection) {
  const Matrix chosen = nodes(Eigen::all, selection.indices);
  const Sampled own =
      orthonormalize(chosen, selection.weights, degree,
                     {.on_sphere = on_sphere, .rounding_limit = tuning::kPolishRounding});
  Matrix error = Sampled(own.basis(), nodes).gram(weights);
  error.diagonal().array() -= 1.0;
  selection.error = error.cwiseAbs().maxCoeff<Eigen::PropagateNaN>();
  if (!(selection.error > tuning::kPolishedError)) return;

  Matrix values(error.rows(), chosen.cols());
  own.vandermonde(values);
  values *= selection.weights.cwiseSqrt().asDiagonal();
  Matrix normal = product(view(values).transposed(), view(values)).cwiseAbs2();
  normal.diagonal() *= 1.0 + tuning::kPolishRidge;
  if (!cholesky(normal)) return;
  Matrix change = product(view(error), view(values)).cwiseProduct(values).colwise().sum();
  solve_right(view(normal).transposed(), false, false, change);
  solve_right(view(normal), true, false, change);
  const Matrix scaled = values * change.row(0).asDiagonal();
  multiply(view(scaled), view(values).transposed(), error, Update::subtract);
  const bool better = change.minCoeff() > -tuning::kLargestPolishDrop &&
                      error.cwiseAbs().maxCoeff() < selection.error;
  if (!better) return;
  selection.weights.array() *= 1.0 + change.row(0).transpose().array();
  selection.error = error.cwiseAbs().maxCoeff();
}

}  // namespace hyperinterp
