// What calling a kriging fit evaluates: for each field, its polynomial or its posterior mean.
#pragma once

#include "hyperinterp/detail/orthonormal_basis.hpp"
#include "hyperinterp/detail/polynomial.hpp"
#include "hyperinterp/kriging.hpp"
#include "kriging/field.hpp"

namespace hyperinterp {

class KrigedMean final : public Polynomial {
 public:
  /// `leading` are the coefficients of the first few degrees of `basis`, a chart or the harmonics.
  KrigedMean(std::shared_ptr<const KrigingModel> model, const OrthonormalBasis& basis,
             const Matrix& leading);

  void evaluate(const ConstMatrixRef& points, MatrixRef out) const override;
  [[nodiscard]] double at(const double* point) const override;
  /// out is s M x k. On the sphere the gradient is tangential.
  void gradient(const ConstMatrixRef& points, bool on_sphere, MatrixRef out) const;

 private:
  /// Fields that are evaluated in the same way.
  struct Group {
    std::vector<Index> columns;
    Form form;
    /// These three are empty for Form::posterior.
    OrthonormalPointer basis{};
    Matrix coefficients{};
    std::shared_ptr<const Polynomial> polynomial{};

    [[nodiscard]] bool is_polynomial_at(const double* point) const;
    /// The points at which the posterior mean is used.
    [[nodiscard]] std::vector<Index> beyond(const ConstMatrixRef& points) const;
  };

  std::shared_ptr<const KrigingModel> model_;
  std::vector<Group> groups_;
};

}  // namespace hyperinterp
