#include "evaluate/patch_source.hpp"

#include <cmath>
#include <numbers>

#include "base/dense.hpp"
#include "basis/mapped.hpp"
#include "basis/product_order.hpp"
#include "evaluate/interval_series.hpp"
#include "evaluate/native.hpp"
#include "hyperinterp/detail/ring_transform.hpp"
#include "hyperinterp/detail/transform.hpp"

namespace hyperinterp {
namespace {

/// The natural logarithm of the factor by which a series must fall to reach rounding.
constexpr double kRoundingExponent = 36;
/// One step of a Jacobi recurrence, and one value of the sphere's non-uniform FFT, in
/// multiply-adds.
constexpr double kJacobiStepCost = 8;
constexpr double kNufftPointCost = 1000;

/// The degree that resolves a polynomial of an interval on a cell. In the angle a of x = cos(a) it
/// has frequencies up to its degree, and cos(w t) takes about w + 11 w^(1/3) Chebyshev terms, by
/// the decay of the Bessel functions J_n(w).
Index degree_on_part(Index degree, const AtlasCell& cell, Index axis) {
  const auto angle = [&](Index i) { return std::asin(std::sqrt(to_double(i) * cell.width(axis))); };
  const Index mirrored =
      std::min(cell.index[axis], (Index{1} << cell.depth[axis]) - 1 - cell.index[axis]);
  const double frequency = 1.05 * to_double(degree) * (angle(mirrored + 1) - angle(mirrored));
  return std::min(degree, static_cast<Index>(frequency + 11 * std::cbrt(frequency) + 4));
}

/// The same for waves of up to a frequency in the angle atan(u), on a cell of half this width in u.
/// At the height y above the real axis they grow by exp(frequency atanh(y)), and the Bernstein
/// ellipse of that height makes each term fall by exp(asinh(y / half_width)).
Index degree_in_tangent(double frequency, double half_width) {
  double least = kInfinity;
  for (Index step = 1; step < 20; ++step) {
    const double y = to_double(step) / 20;
    least = std::min(least,
                     (frequency * std::atanh(y) + kRoundingExponent) / std::asinh(y / half_width));
  }
  return static_cast<Index>(least) + 1;
}

/// Whether this is a product basis, and the atlas its own.
bool is_own_box(const OrthonormalBasis& basis, const Atlas& atlas) {
  return !basis.measures.empty() && atlas.box == atlas_of(basis).box;
}

/// The nodes for `power` times the degree of the basis. They allow for one term more than is
/// needed, which shows the error.
std::function<Lengths(const AtlasCell&)> nodes_for(const OrthonormalBasis& basis,
                                                   const Atlas& atlas, Index power) {
  const Index degree = power * basis.degree();
  const bool is_product = is_own_box(basis, atlas);
  const AxisDegrees highest =
      is_product ? ProductOrder::of(basis.grading, atlas.axes()).highest() : AxisDegrees();
  return [=, family = basis.family, kind = atlas.kind, axes = atlas.axes()](const AtlasCell& cell) {
    Lengths shape{1, 1, 1};
    for (Index k = 0; k < axes; ++k) {
      Index needed = degree;
      if (is_product) {
        needed = degree_on_part(power * highest[k], cell, k);
      } else if (family == Family::recurrence && kind == Atlas::Kind::cube) {
        // On a face this is a polynomial, times (1 + u^2 + v^2)^(-degree / 2).
        needed += degree_in_tangent(to_double(degree) / 2, cell.width(k)) * 2 / 3;
      } else if (kind == Atlas::Kind::cube ||
                 (kind == Atlas::Kind::polar && k == 1 && cell.face != Atlas::kCentralFace)) {
        needed = degree_in_tangent(to_double(degree), cell.width(k));
      } else if (kind == Atlas::Kind::polar && cell.face == Atlas::kCentralFace) {
        needed = std::min(degree, degree_in_tangent(to_double(degree), atlas.box(0, 0)));
      }
      shape[k] = needed + 2;
    }
    return shape;
  };
}

PatchSource product_source(const OrthonormalBasis& basis, const Matrix& native) {
  const Atlas atlas = atlas_of(basis);
  PatchSource source{atlas, native.cols(),       nodes_for(basis, atlas, 1), {},
                     {},    basis.mix.size() > 0};
  const ProductOrder order = ProductOrder::of(basis.grading, atlas.axes());
  Lengths lengths{1, 1, 1};
  for (Index k = 0; k < atlas.axes(); ++k) lengths[k] = order.highest()[k] + 1;
  source.sampling_cost = [lengths, fields = native.cols()](const Lengths& shape) {
    return cost_along_axes(lengths, shape, fields);
  };
  if (atlas.axes() == 1) {
    source.sample =
        [series = std::make_shared<const IntervalSeries>(basis.measures[0], basis.native, native)](
            const AtlasCell& cell, const Lengths& shape) {
          return Tensor{shape, series->at_shares(node_shares(cell, 0, shape[0]))};
        };
    return source;
  }
  source.sample = [=, measures = basis.measures, filled = std::make_shared<Lazy<Tensor>>()](
                      const AtlasCell& cell, const Lengths& shape) {
    const Tensor* input = &filled->get([&] {
      Tensor terms{lengths, filled_matrix(size_of(lengths), native.cols(), 0.0)};
      order.for_each([&](Index l, const Index* exponents) {
        Index row = 0;
        for (Index k = order.dimension() - 1; k >= 0; --k) row = row * lengths[k] + exponents[k];
        for (Index field = 0; field < native.cols(); ++field)
          terms.entries(row, field) = native(l, field);
      });
      return terms;
    });
    Tensor values;
    for (Index k = 0; k < order.dimension(); ++k, input = &values) {
      const Matrix gaps = transposed(-2 * node_shares(cell, k, shape[k]));
      Matrix table(lengths[k], shape[k]);
      BasisMatrix(jacobi_basis(measures[k], lengths[k] - 1, true), gaps).vandermonde(table);
      values = input->along(k, view(table).transposed());
    }
    return values;
  };
  return source;
}

/// The values on a sector: the Fourier series on each ring, summed at each angle.
Tensor sample_sector(const Atlas& atlas, Index degree, const Matrix& native, const AtlasCell& cell,
                     const Lengths& shape) {
  Vector radii = node_shares(cell, 0, shape[0]);
  for (double& each : radii) each = atlas.coordinate(cell.face, 0, each);
  Matrix spectra(2 * (degree + 1), shape[0] * native.cols());
  RingTransform(degree, radii, Vector(), filled_vector(shape[0], 1.0), 0.0, atlas.disk.hole)
      .synthesize(native, spectra);
  const Vector shares = node_shares(cell, 1, shape[1]);
  Matrix waves(spectra.rows(), shape[1]);
  for (Index j = 0; j < shape[1]; ++j) {
    // The angle from the middle of the face, which lies a number of quarter turns from the x axis.
    const double angle =
        std::atan(atlas.coordinate(cell.face, 1, shares[j])) * (cell.face < 2 ? 1 : -1);
    const Index quarters = cell.face / 2 + 2 * (cell.face % 2);
    for (Index m = 0; m <= degree; ++m) {
      const double phase =
          to_double(m) * angle + to_double(m * quarters % 4) * std::numbers::pi / 2;
      const double size = (m == 0 ? 1 : 2) / atlas.disk.radius;
      waves(2 * m, j) = size * std::cos(phase);
      waves(2 * m + 1, j) = -size * std::sin(phase);
    }
  }
  Tensor values{shape, Matrix(size_of(shape), native.cols())};
  for (Index k = 0; k < native.cols(); ++k) {
    multiply(spectra.middleCols(k * shape[0], shape[0]).transpose(), waves,
             Eigen::Map<Matrix>(&values.entries(0, k), shape[0], shape[1]));
  }
  return values;
}

}  // namespace

double cost_along_axes(const Lengths& from, const Lengths& to, Index fields) {
  double size = to_double(size_of(from)) * to_double(fields);
  double cost = 0.0;
  for (Index k = 0; k < kMostAxes; ++k) {
    if (from[k] > 1) cost += (size + kJacobiStepCost * to_double(from[k])) * to_double(to[k]);
    size *= to_double(to[k]) / to_double(from[k]);
  }
  return cost;
}

Index longest_series(const PatchSource& source) {
  return std::max(std::ranges::max(source.nodes({})),
                  std::ranges::max(source.nodes({source.atlas.faces() - 1})));
}

bool has_patch_source(const OrthonormalBasis& basis) {
  if (basis.native->dimension() > kMostAxes) return false;
  const Recurrence* recurrence = basis.recurrence();
  if (recurrence == nullptr || recurrence->data().on_sphere) return true;
  return basis.box.rows() == basis.dimension() &&
         (basis.box.col(1) - basis.box.col(0)).minCoeff() > kTiny;
}

Atlas atlas_of(const OrthonormalBasis& basis) {
  if (basis.family == Family::zernike) return Atlas::polar(basis.disk, basis.degree());
  if (basis.family == Family::harmonic ||
      (basis.recurrence() != nullptr && basis.recurrence()->data().on_sphere))
    return Atlas::cubed_sphere();
  if (basis.family == Family::recurrence || basis.family == Family::mapped)
    return {Atlas::Kind::box, basis.box};
  Matrix box(std::ssize(basis.measures), 2);
  for (Index k = 0; k < box.rows(); ++k) {
    box(k, 0) = basis.measures[k].lower;
    box(k, 1) = basis.measures[k].upper;
  }
  return {basis.frame.size() > 0 ? Atlas::Kind::tangent_plane : Atlas::Kind::box, box, basis.frame};
}

PatchSource pointwise_source(const OrthonormalBasis& basis, Atlas atlas, Index power, Index fields,
                             double cost, BasisFunction function) {
  // Far from the origin, the nodes would be rounded by much of their spacing. So they are taken
  // from the corner of the box, or from the centre of the disk, and the basis is moved to match.
  Atlas moved = atlas;
  BasisPointer native = basis.native;
  if (basis.recurrence() != nullptr && atlas.kind == Atlas::Kind::box) {
    RecurrenceData data = basis.recurrence()->data();
    data.center -= atlas.box.col(0);
    native = std::make_shared<Recurrence>(std::move(data));
    moved.box.colwise() -= atlas.box.col(0);
  } else if (const MappedBasis* mapped = as_mapped(basis)) {
    native = mapped->from_origin(atlas.box.col(0));
    moved.box.colwise() -= atlas.box.col(0);
  } else if (basis.family == Family::zernike) {
    native = zernike_basis(basis.degree(), 0, 0, basis.disk.radius, basis.disk.hole);
    moved.disk.x = moved.disk.y = 0;
    if (atlas.kind == Atlas::Kind::box)
      moved.box.colwise() -= Eigen::Vector2d(basis.disk.x, basis.disk.y);
  }
  auto nodes = nodes_for(basis, atlas, power);
  return {std::move(atlas),
          fields,
          std::move(nodes),
          [=, function = std::move(function)](const AtlasCell& cell, const Lengths& shape) {
            Tensor values{shape, Matrix(size_of(shape), fields)};
            function(native, node_points(moved, cell, shape), values.entries);
            return values;
          },
          [cost](const Lengths& shape) { return cost * to_double(size_of(shape)); },
          basis.family == Family::recurrence || basis.mix.size() > 0,
          true,
          basis.family == Family::recurrence};
}

PatchSource polynomial_source(const OrthonormalBasis& basis, const Atlas& atlas,
                              const Matrix& native) {
  if (is_own_box(basis, atlas)) return product_source(basis, native);
  const Index fields = native.cols();
  const Index degree = basis.degree();
  if (basis.family == Family::harmonic) {
    return pointwise_source(
        basis, atlas, 1, fields, kNufftPointCost * to_double(fields),
        [sum = make_polynomial(basis, native)](const BasisPointer&, const ConstMatrixRef& points,
                                               MatrixRef out) { sum->evaluate(points, out); });
  }
  PatchSource source = pointwise_source(
      basis, atlas, 1, fields, direct_cost(basis, fields),
      [native](const BasisPointer& moved, const ConstMatrixRef& points, MatrixRef out) {
        BasisMatrix(moved, points).synthesize(native, out);
      });
  if (atlas.kind != Atlas::Kind::polar) return source;
  source.sample = [=, central = source.sample](const AtlasCell& cell, const Lengths& shape) {
    return cell.face == Atlas::kCentralFace ? central(cell, shape)
                                            : sample_sector(atlas, degree, native, cell, shape);
  };
  source.sampling_cost = [=](const Lengths& shape) {
    return cost_along_axes({degree + 1, 2 * degree + 2, 1}, shape, fields + 2);
  };
  return source;
}

}  // namespace hyperinterp
