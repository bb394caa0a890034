// Sums over many scattered points, in O(d) a point.
//
// The Chebyshev moments of the points in a box define signed weights on a small grid there, which
// give every polynomial of that degree the same sum. That is accurate only where the basis stays
// moderate on the whole box. Points that have no such box are summed as they are.
#include <array>
#include <cmath>
#include <numbers>

#include "base/constants.hpp"
#include "base/dense.hpp"
#include "hyperinterp/detail/linalg.hpp"
#include "transform/bounded_boxes.hpp"
#include "transform/methods.hpp"
#include "transform/moment_sums.hpp"
#include "transform/reduced_measure.hpp"

namespace hyperinterp {
namespace {

/// A box is looked for while its points are this many times the nodes that stand in for them in
/// inner products. For the Gram matrix, which needs four times the nodes, a small box then keeps
/// its points.
constexpr Index kLeastCondensing = 2;

/// Receives nodes (s x n), and a column of masses on them for each field.
using MassSink = FunctionRef<void(const ConstMatrixRef&, const ConstMatrixRef&)>;

/// Moves masses in [-1, 1]^s to a fixed set of nodes, and keeps their moments up to a degree. In
/// the plane those are the Padua points, which are half as many as a grid has.
class Condenser {
 public:
  Condenser(Index dimension, Index degree) : degree_(degree) {
    if (dimension == 2) {
      lay_padua_points();
      return;
    }
    const std::vector<JacobiMeasure> cube(dimension, {-1.0, 1.0, -0.5, -0.5});
    grid_ = grid_transform(
        std::make_shared<Cubature>(GaussGrid::of(cube, degree + 1), Ambient::space(dimension)),
        OrthonormalBasis::product(cube, degree));
    nodes_ = grid_->rule()->points();
  }

  [[nodiscard]] const Matrix& nodes() const { return nodes_; }

  [[nodiscard]] Matrix condense(const ConstMatrixRef& points, const ConstMatrixRef& masses) const {
    if (grid_) {
      Matrix moments(grid_->basis()->size(), masses.cols());
      BasisMatrix(grid_->basis()->native, points).analyze(masses, ones(), moments);
      return times_rows(grid_->synthesize(moments), grid_->rule()->weights());
    }
    Matrix square = filled_matrix(2, 2, 1.0);
    square.col(0) *= -1;
    Matrix result(nodes_.cols(), masses.cols());
    for (Index k = 0; k < masses.cols(); ++k) {
      Matrix moments = chebyshev_moments(points, square, ones(), masses.col(k), degree_);
      for (Index j = 1; j <= degree_; ++j) moments.col(j).tail(j).setZero();
      const Matrix all = product(product(tables_[0], moments), tables_[1].transpose());
      for (Index j = 0; j < result.rows(); ++j) result(j, k) = 2 * all(places_[j]);
    }
    return result;
  }

 private:
  /// Every other node of an (n + 1) x (n + 2) Lobatto grid has exactness 2 n - 1.
  void lay_padua_points() {
    const auto angle = [&](Index axis, Index i) {
      return std::numbers::pi * to_double(i % (2 * (degree_ + 1 + axis))) /
             to_double(degree_ + 1 + axis);
    };
    for (Index axis = 0; axis < 2; ++axis) {
      const Index n = degree_ + 1 + axis;
      tables_[axis].resize(n + 1, degree_ + 1);
      for (Index k = 0; k <= degree_; ++k) {
        for (Index i = 0; i <= n; ++i) {
          tables_[axis](i, k) = (k > 0 ? 2 : 1) * (i % n == 0 ? 0.5 : 1.0) / to_double(n) *
                                std::cos(angle(axis, i * k));
        }
      }
    }
    const Index rows = degree_ + 2;
    places_ =
        indices_where(rows * (rows + 1), [&](Index j) { return (j % rows + j / rows) % 2 == 0; });
    nodes_.resize(2, std::ssize(places_));
    for (Index j = 0; j < nodes_.cols(); ++j) {
      nodes_(0, j) = std::cos(angle(0, places_[j] % rows));
      nodes_(1, j) = std::cos(angle(1, places_[j] / rows));
    }
  }

  Index degree_;
  Matrix nodes_;
  TransformPointer grid_;
  /// For each axis, weighted Chebyshev polynomials at the Lobatto nodes.
  std::array<Matrix, 2> tables_;
  std::vector<Index> places_;
};

class BoxesMeasure final : public ReducedMeasure {
 public:
  BoxesMeasure(CubaturePointer rule, OrthonormalPointer basis)
      : rule_(std::move(rule)),
        basis_(std::move(basis)),
        single_(basis_->dimension(), basis_->degree()),
        double_(basis_->dimension(), 2 * basis_->degree()),
        boxes_(bounded_boxes(*rule_, *basis_, kLeastCondensing * single_.nodes().cols())) {}

  [[nodiscard]] const char* name() const override { return "condensed"; }

  void products(const ConstMatrixRef& values, MatrixRef out) const override {
    out.setZero();
    Matrix part(out.rows(), out.cols());
    for_slabs(&values, rule_->weights(), single_,
              [&](const ConstMatrixRef& nodes, const ConstMatrixRef& masses) {
                BasisMatrix(basis_->native, nodes).analyze(masses, ones(), part);
                add_to(out, part);
              });
  }

  [[nodiscard]] Matrix gram(const ConstVectorRef& weights) const override {
    Matrix gram = filled_matrix(basis_->size(), basis_->size(), 0.0);
    for_slabs(
        nullptr, weights, double_, [&](const ConstMatrixRef& nodes, const ConstMatrixRef& masses) {
          for (const double sign : {1.0, -1.0}) {
            const auto side =
                indices_where(masses.rows(), [&](Index j) { return sign * masses(j, 0) > 0; });
            if (side.empty()) continue;
            const Matrix some = take_columns(nodes, side);
            const Vector sizes = sign * take(masses.col(0), side);
            add_to(gram, BasisMatrix(basis_->native, some).gram(sizes), sign);
          }
        });
    return gram;
  }

 private:
  /// Condenses the values (or ones) times the factors, and sends each slab's pieces on as one.
  void for_slabs(const ConstMatrixRef* values, const ConstVectorRef& factors,
                 const Condenser& condenser, MassSink sink) const {
    const Index fields = values != nullptr ? values->cols() : 1;
    std::vector<double> nodes;
    std::vector<double> rows;
    for (const BoundedBox& box : boxes_) {
      const Scratch points(basis_->dimension(), std::ssize(box.members));
      const Scratch masses(std::ssize(box.members), fields);
      const bool is_condensed =
          box.is_bounded() && std::ssize(box.members) > condenser.nodes().cols();
      gather(box, is_condensed, values, factors, *points, *masses);
      const Matrix at = is_condensed ? box.places(condenser.nodes()) : *points;
      const Matrix across =
          transposed(is_condensed ? condenser.condense(*points, *masses) : *masses);
      nodes.insert(nodes.end(), at.data(), at.data() + at.size());
      rows.insert(rows.end(), across.data(), across.data() + across.size());
      const Index kept = std::ssize(rows) / fields;
      if (kept < kSlabPoints && &box != &boxes_.back()) continue;
      sink(Cubature::Points(nodes.data(), basis_->dimension(), kept),
           transposed(Cubature::Points(rows.data(), fields, kept)));
      nodes.clear();
      rows.clear();
    }
  }

  /// The points of a box, in its own coordinates if it is condensed, with their masses.
  void gather(const BoundedBox& box, bool is_condensed, const ConstMatrixRef* values,
              const ConstVectorRef& factors, MatrixRef points, MatrixRef masses) const {
    const Index s = points.rows();
    // The axes are orthogonal once they are divided by the sides of the whole.
    const Vector sides = basis_->box.col(1) - basis_->box.col(0);
    Matrix inverse = is_condensed ? box.axes : Matrix();
    for (Index k = 0; k < inverse.cols(); ++k) {
      const Vector axis = box.axes.col(k).cwiseQuotient(sides);
      inverse.col(k) = axis.cwiseQuotient(sides) / axis.squaredNorm();
    }
    const Cubature::Points all = rule_->points();
    parallel_ranges(points.cols(), kKeyTaskPoints / 8, [&](Index begin, Index end) {
      for (Index i = begin; i < end; ++i) {
        const Index j = box.first + box.members[i];
        for (Index k = 0; k < s; ++k) {
          double place = is_condensed ? 0.0 : all(k, j);
          for (Index a = 0; a < inverse.rows(); ++a)
            place += inverse(a, k) * (all(a, j) - box.center[a]);
          points(k, i) = place;
        }
        for (Index k = 0; k < masses.cols(); ++k)
          masses(i, k) = entry(factors, j) * (values != nullptr ? (*values)(j, k) : 1);
      }
    });
  }

  CubaturePointer rule_;
  OrthonormalPointer basis_;
  /// For sums of basis functions, and for sums of their products.
  Condenser single_, double_;
  std::vector<BoundedBox> boxes_;
};

}  // namespace

ReducedPointer reduce_in_boxes(CubaturePointer rule, OrthonormalPointer basis) {
  return std::make_shared<BoxesMeasure>(std::move(rule), std::move(basis));
}

}  // namespace hyperinterp
