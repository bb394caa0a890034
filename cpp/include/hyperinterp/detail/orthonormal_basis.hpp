// The basis of a space: one of the streamed bases, with what defines it.
#pragma once

#include "hyperinterp/ambient.hpp"
#include "hyperinterp/detail/recurrence.hpp"
#include "hyperinterp/grading.hpp"

namespace hyperinterp {

struct OrthonormalBasis;
using OrthonormalPointer = std::shared_ptr<const OrthonormalBasis>;

/// The basis (Phi_1, ..., Phi_d) = (phi_1, ..., phi_d) M. The native functions phi are those that
/// the core can stream, and M is a change of basis that keeps their degrees: the paper's R^-1.
struct OrthonormalBasis {
  enum class Family : char { product, zernike, harmonic, recurrence, chart, mapped };

  Family family;
  BasisPointer native;
  Grading grading;
  /// The change of basis M, which is d x d, or empty if the native functions are orthonormal.
  Matrix mix{};
  /// The measure along each axis of a product.
  std::vector<JacobiMeasure> measures{};
  /// Where Zernike polynomials live.
  Circle disk{};
  /// Around the region of a recurrence, a chart, a mapped basis or a changed Chebyshev basis: the
  /// lower and the upper corner, as columns.
  Matrix box{};
  /// For a chart of the sphere: three orthonormal rows, of which the last points at its middle.
  Matrix frame{};

  static OrthonormalPointer product(std::vector<JacobiMeasure> measures, Index degree,
                                    Matrix mix = {});
  static OrthonormalPointer tensor(std::vector<JacobiMeasure> measures, AxisDegrees degrees,
                                   Matrix mix = {});
  static OrthonormalPointer zernike(Circle disk, Index degree);
  static OrthonormalPointer mixed_zernike(Circle disk, Index degree, Matrix mix);
  static OrthonormalPointer harmonic(Index degree);
  static OrthonormalPointer computed(BasisPointer recurrence, Matrix box, Matrix mix = {});
  /// The Chebyshev basis of a box, continued outside it from the nearest edge. With a frame, the
  /// box lies in the tangent plane of the sphere, and points are projected on that.
  static OrthonormalPointer chart(Matrix box, Matrix frame, Index degree);
  static OrthonormalPointer tensor_chart(Matrix box, AxisDegrees degrees);

  [[nodiscard]] Index size() const { return grading.size(); }
  [[nodiscard]] Index degree() const { return grading.degree(); }
  [[nodiscard]] bool has_axis_degrees() const { return !grading.axis_degrees.empty(); }
  [[nodiscard]] Index dimension() const { return frame.size() > 0 ? 3 : native->dimension(); }
  /// Null for the other families.
  [[nodiscard]] const Recurrence* recurrence() const;
  /// Whether this is a recurrence that holds every polynomial of its degree, as it does unless its
  /// points lie on a curve or a surface.
  [[nodiscard]] bool has_full_rank() const;
  /// Whether this is the product Chebyshev basis of `box` after a change of basis.
  [[nodiscard]] bool is_changed_chebyshev() const {
    return family == Family::product && box.size() > 0;
  }
  /// Whether these are the Zernike polynomials of `disk` after a change of basis.
  [[nodiscard]] bool is_changed_zernike() const {
    return family == Family::zernike && mix.size() > 0;
  }
  /// The released names of the last three.
  [[nodiscard]] bool is_solid() const { return has_full_rank(); }
  [[nodiscard]] bool is_mixed_box() const { return is_changed_chebyshev(); }
  [[nodiscard]] bool is_mixed_disk() const { return is_changed_zernike(); }

  /// For a chart: the points as the native functions take them.
  [[nodiscard]] Matrix to_chart(const ConstMatrixRef& points) const;
  /// For a chart: writes the gradients at the points, from those of the native functions.
  void gradient_from_chart(const ConstMatrixRef& points, const Matrix& slopes, MatrixRef out) const;

  /// Coefficients in the native functions.
  [[nodiscard]] Matrix to_native(const ConstMatrixRef& coefficients) const;
  /// Turns columns of values of the native functions into values of these.
  void from_native(MatrixRef values) const;
  /// The same, for both sides of a Gram matrix.
  [[nodiscard]] Matrix gram_from_native(Matrix gram) const;

  /// out (d x M): each function at each point.
  void vandermonde(const ConstMatrixRef& points, MatrixRef out) const;
  [[nodiscard]] Matrix vandermonde(const ConstMatrixRef& points) const;
};

/// The number of products. Throws unless there is a degree of at least 0 for each coordinate.
double tensor_size(const AxisDegrees& degrees, Index dimension);

/// The Chebyshev measure along each side of a box.
std::vector<JacobiMeasure> chebyshev_measures(const ConstMatrixRef& box);
bool same_measures(const std::vector<JacobiMeasure>& a, const std::vector<JacobiMeasure>& b);

/// The change of basis R^-1, with R^T R = gram, that makes a basis with this Gram matrix
/// orthonormal. Throws if the matrix is not positive definite.
Matrix change_of_basis(Matrix gram);
/// The released name of change_of_basis.
inline Matrix mix_for(Matrix gram) { return change_of_basis(std::move(gram)); }

}  // namespace hyperinterp
