// Sums over many scattered points, in O(d) a point.
//
// The Chebyshev moments of the points in a box define signed weights on a small grid there, which
// give every polynomial of that degree the same sum. That is accurate only where the basis stays
// moderate on the whole box, so boxes are halved until it does, or until they hold few points.
#include <array>
#include <cmath>

#include "base/dense.hpp"
#include "base/tuning/transforms.hpp"
#include "hyperinterp/reductions.hpp"
#include "transform/methods.hpp"
#include "transform/moments.hpp"

namespace hyperinterp {
namespace {

/// Receives nodes (s x n), and a column of masses on them for each field.
using MassSink = FunctionRef<void(const ConstMatrixRef&, const ConstMatrixRef&)>;

/// Moves masses to the Chebyshev grid of a box, and keeps their moments up to a degree.
class Condenser {
 public:
  Condenser(Index dimension, Index degree) {
    const std::vector<JacobiMeasure> cube(dimension, {-1.0, 1.0, -0.5, -0.5});
    grid_ = choose_transform(
        std::make_shared<Cubature>(GaussGrid::of(cube, degree + 1), Ambient::space(dimension)),
        OrthonormalBasis::product(cube, degree));
  }

  [[nodiscard]] Index count() const { return grid_->rule()->count(); }

  [[nodiscard]] Matrix nodes(const Matrix& box) const {
    Matrix nodes = grid_->rule()->points();
    for (Index j = 0; j < nodes.cols(); ++j) {
      for (Index k = 0; k < nodes.rows(); ++k) {
        nodes(k, j) = box(k, 0) + (box(k, 1) - box(k, 0)) * (nodes(k, j) + 1) / 2;
      }
    }
    return nodes;
  }

  [[nodiscard]] Matrix condense(const Matrix& box, const ConstMatrixRef& points,
                                const ConstMatrixRef& masses) const {
    double scale = 1.0;
    for (Index k = 0; k < box.rows(); ++k) scale *= std::sqrt((box(k, 1) - box(k, 0)) / 2);
    Matrix moments(grid_->basis()->size(), masses.cols());
    const Index degree = grid_->basis()->degree();
    const Vector factor = filled_vector(1, scale);
    if (box.rows() != 2)
      Sampled(product_basis(chebyshev_measures(box), degree), points)
          .analyze(masses, factor, moments);
    for (Index k = 0; box.rows() == 2 && k < masses.cols(); ++k)
      assign(moments.col(k),
             graded_moments(chebyshev_moments(points, box, factor, masses.col(k), degree), box,
                            degree));
    return times_rows(grid_->synthesize(moments), grid_->rule()->weights());
  }

 private:
  TransformPointer grid_;
};

class CondensedTransform final : public SampledTransform {
 public:
  CondensedTransform(const CubaturePointer& rule, const OrthonormalPointer& basis)
      : SampledTransform(rule, basis),
        single_(basis->dimension(), basis->degree()),
        double_(basis->dimension(), 2 * basis->degree()) {}

  [[nodiscard]] const char* method() const override { return "condensed"; }

  void analyze_into(const ConstMatrixRef& values, MatrixRef out) const override {
    if (values.cols() == 0 || values.cols() > tuning::kMostCondensedFields) {
      SampledTransform::analyze_into(values, out);
      return;
    }
    out.setZero();
    Matrix part(out.rows(), out.cols());
    for_slabs(&values, rule_->weights(), single_,
              [&](const ConstMatrixRef& nodes, const ConstMatrixRef& masses) {
                Sampled(basis_->native, nodes).analyze(masses, ones(), part);
                add_to(out, part);
              });
    basis_->from_native(out);
  }

 private:
  [[nodiscard]] Matrix native_gram(const ConstVectorRef& weights) const override {
    Matrix gram = filled_matrix(basis_->size(), basis_->size(), 0.0);
    for_slabs(
        nullptr, weights, double_, [&](const ConstMatrixRef& nodes, const ConstMatrixRef& masses) {
          for (const double sign : {1.0, -1.0}) {
            const auto side =
                indices_where(masses.rows(), [&](Index j) { return sign * masses(j, 0) > 0; });
            if (side.empty()) continue;
            const Matrix some = take_columns(nodes, side);
            const Vector sizes = sign * take(masses.col(0), side);
            add_to(gram, Sampled(basis_->native, some).gram(sizes), sign);
          }
        });
    return gram;
  }

  /// Condenses the values (or ones) times the factors, and sends each slab's pieces on as one.
  void for_slabs(const ConstMatrixRef* values, const ConstVectorRef& factors,
                 const Condenser& condenser, MassSink sink) const {
    const Index fields = values != nullptr ? values->cols() : 1;
    const Cubature::Weights weights = rule_->weights();
    for (Index first = 0; first < rule_->count(); first += tuning::kSlabPoints) {
      const Index count = std::min(tuning::kSlabPoints, rule_->count() - first);
      const Scratch memory(count, fields);
      auto masses = *memory;
      for (Index k = 0; k < fields; ++k) {
        for (Index j = 0; j < count; ++j) {
          masses(j, k) =
              entry(factors, first + j) * (values != nullptr ? (*values)(first + j, k) : 1);
        }
      }
      std::vector<double> nodes;
      std::vector<double> rows;
      const auto keep = [&](const ConstMatrixRef& at, const ConstMatrixRef& piece) {
        nodes.insert(nodes.end(), at.data(), at.data() + at.size());
        const Matrix across = transposed(piece);
        rows.insert(rows.end(), across.data(), across.data() + across.size());
      };
      descend(rule_->points().middleCols(first, count), masses,
              weights.size() == 1 ? weights.segment(0, 1) : weights.segment(first, count),
              condenser, keep);
      const Index kept = std::ssize(rows) / fields;
      sink(Cubature::Points(nodes.data(), basis_->dimension(), kept),
           transposed(Cubature::Points(rows.data(), fields, kept)));
    }
  }

  void descend(const ConstMatrixRef& points, const ConstMatrixRef& masses,
               const ConstVectorRef& weights, const Condenser& condenser, MassSink sink) const {
    if (points.cols() < 2 * condenser.count()) {
      sink(points, masses);
      return;
    }
    const Matrix box = bounding_box(points);
    const auto share_of_whole = [&](Index k) {
      return (box(k, 1) - box(k, 0)) / (basis_->box(k, 1) - basis_->box(k, 0));
    };
    Index axis = 0;
    for (Index k = 0; k < box.rows(); ++k) {
      const double reach = std::max(std::abs(box(k, 0)), std::abs(box(k, 1)));
      if (box(k, 1) - box(k, 0) <= tuning::kResolvedBox * reach) {
        sink(points, masses);
        return;
      }
      if (share_of_whole(k) > share_of_whole(axis)) axis = k;
    }
    const Matrix probes = single_.nodes(box);
    Matrix values(basis_->size(), probes.cols());
    Sampled(basis_->native, probes).vandermonde(values);
    const double mass = total(weights) * (weights.size() == 1 ? real(points.cols()) : 1.0);
    if (peak(values) <= std::sqrt(tuning::kCondensedGrowth / mass)) {
      sink(condenser.nodes(box), condenser.condense(box, points, masses));
      return;
    }
    std::array<std::vector<Index>, 2> sides;
    const double middle = (box(axis, 0) + box(axis, 1)) / 2;
    for (Index j = 0; j < points.cols(); ++j) sides[points(axis, j) < middle ? 0 : 1].push_back(j);
    for (const auto& side : sides) {
      descend(take_columns(points, side), take_rows(masses, side), take(weights, side), condenser,
              sink);
    }
  }

  /// For sums of basis functions, and for sums of their products.
  Condenser single_, double_;
};

}  // namespace

TransformPointer condensed_transform(const CubaturePointer& rule, const OrthonormalPointer& basis) {
  return std::make_shared<CondensedTransform>(rule, basis);
}

}  // namespace hyperinterp
