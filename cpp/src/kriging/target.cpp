#include "kriging/target.hpp"

#include "geometry/vector3.hpp"
#include "hyperinterp/detail/linalg.hpp"
#include "hyperinterp/detail/reductions.hpp"
#include "kriging/bounds.hpp"

namespace hyperinterp {
namespace {

/// The box reaches beyond the points by this fraction of each side, so that new points just outside
/// are still predicted. It is a convention, which the manual states.
constexpr double kBoxMargin = 0.1;
/// A side of no length is widened to at least this fraction of its coordinate, so that it survives
/// rounding.
constexpr double kThinnestSide = 1e-3;
/// A patch of the sphere is fitted on its tangent plane if the corners of its box there are within
/// this distance of the centre. It was chosen by hand, to stay clear of 1, where the map is
/// singular.
constexpr double kWidestChart = 0.9;
/// The highest degrees of "auto" in one to eight dimensions. Beyond one, their rules have up to a
/// million nodes, which bounds the work.
constexpr std::array<Index, kMostColumns> kHighestKrigingDegrees{16384, 768, 96, 30, 14, 9, 6, 4};
/// A low degree gets a finer rule than it needs, against aliasing. To bound the work, the exactness
/// is raised to no more than the highest degree over this.
constexpr Index kOversamplingDivisor = 4;
/// The number of points that are spread over the domain, and the degree whose rule they come from.
constexpr Index kSpreadPoints = 256;
constexpr Index kSpreadDegree = 16;

/// A box around the points, with room to spare. A side of no length takes that of the longest.
Matrix box_with_margin(const ConstMatrixRef& points) {
  Matrix box = bounding_box(points);
  const double longest = longest_side(box);
  for (Index k = 0; k < box.rows(); ++k) {
    const double reach = std::max(std::abs(box(k, 0)), std::abs(box(k, 1)));
    double side = box(k, 1) - box(k, 0);
    if (side <= kCoordinateRounding * reach)
      side = std::max(longest > 0 ? longest : 1.0, kThinnestSide * reach);
    box(k, 0) -= kBoxMargin * side;
    box(k, 1) += kBoxMargin * side;
  }
  return box;
}

/// Orthonormal rows, of which the last points at the middle of the unit vectors.
Matrix frame_about(const ConstMatrixRef& points) {
  const Matrix box = bounding_box(points);
  Vector3 middle = Vector3::of(box, 0) + Vector3::of(box, 1);
  middle = middle.norm() > 0 ? middle.unit() : Vector3{1, 0, 0};
  const Vector3 east =
      (std::abs(middle.z) < 0.99 ? Vector3{0, 0, 1} : Vector3{1, 0, 0}).cross(middle).unit();
  const std::array rows{east, middle.cross(east), middle};
  Matrix frame(3, 3);
  for (Index i = 0; i < 9; ++i) frame(i) = rows[i % 3][i / 3];
  return frame;
}

}  // namespace

Target::Target(const DomainPointer& domain, const OrthonormalPointer& basis,
               AxisDegrees axis_degrees)
    : domain_(domain), given_(basis), axis_degrees_(std::move(axis_degrees)) {
  // That refuses the degrees if the domain cannot take them.
  if (!axis_degrees_.empty() && (!domain->is_discrete() || domain->ambient().is_sphere()))
    static_cast<void>(domain->discretize_by_axis(axis_degrees_, nullptr));
  if (!domain->is_discrete()) return;
  given_ = nullptr;
  if (basis && basis->family == OrthonormalBasis::Family::chart) {
    frame_ = basis->frame;
    set_box(basis->box);
  } else if (basis && basis->family == OrthonormalBasis::Family::harmonic) {
    set_box({});
  } else {
    surround(domain->rule(0)->points(), domain->ambient());
  }
}

Target Target::around(const ConstMatrixRef& points, const Ambient& ambient) {
  Target target;
  target.surround(points, ambient);
  return target;
}

void Target::surround(const ConstMatrixRef& points, const Ambient& ambient) {
  if (!ambient.is_sphere()) {
    set_box(box_with_margin(points));
    return;
  }
  // Harmonics would spend nearly all their degree far from a small patch.
  frame_ = frame_about(points);
  const Matrix local = product(frame_, points);
  const Matrix box = box_with_margin(Matrix(local.topRows(2)));
  const double corner =
      std::hypot(std::max(-box(0, 0), box(0, 1)), std::max(-box(1, 0), box(1, 1)));
  set_box(bounding_box(local)(2, 0) <= 0 || corner > kWidestChart ? Matrix() : box);
}

/// No box stands for the whole sphere.
void Target::set_box(const Matrix& box) {
  is_chart_ = box.size() > 0;
  if (!is_chart_) frame_ = Matrix();
  domain_ = is_chart_ ? domains::box(box.col(0), box.col(1), true) : domains::sphere();
}

bool Target::has_domain_of(const Target& other) const {
  return is_chart_ == other.is_chart_ && domain_->box() == other.domain_->box() &&
         frame_ == other.frame_;
}

Index Target::dimension() const {
  return domain_->ambient().is_sphere() ? 2 : domain_->ambient().dimension;
}

Index Target::highest_degree() const {
  return std::min(kHighestKrigingDegrees[dimension() - 1], domain_->quick_degree());
}

double Target::nodes(Index degree) const {
  if (!axis_degrees_.empty()) return tensor_size(axis_degrees_, dimension());
  return std::pow(to_double(degree + 1), to_double(dimension())) *
         (domain_->ambient().is_sphere() ? 2 : 1);
}

double Target::functions(Index degree) const { return domain_->ambient().polynomials(degree); }

TransformPointer Target::transform(Index degree) const {
  const auto exactness_for = [&](Index each) {
    return std::max(2 * each, std::min(4 * each + 16, highest_degree() / kOversamplingDivisor));
  };
  if (!axis_degrees_.empty()) {
    AxisDegrees finer = axis_degrees_;
    for (Index& each : finer) each = exactness_for(each) / 2;
    const CubaturePointer grid = domain_->discretize_by_axis(finer, nullptr).rule;
    return choose_transform(grid, domain_->discretize_by_axis(axis_degrees_, grid).basis,
                            Reuse::few);
  }
  const Index exactness = exactness_for(degree);
  if (given_) return choose_transform(domain_->cheapest_rule(exactness), given_, Reuse::few);
  const CubaturePointer rule =
      degree <= domain_->quick_degree() ? domain_->cheapest_rule(exactness) : nullptr;
  const Discretization parts = domain_->discretize(degree, rule, BasisMethod::recurrence);
  return parts.transform ? parts.transform : choose_transform(parts.rule, parts.basis, Reuse::few);
}

Matrix Target::lifted(const ConstMatrixRef& points) const {
  if (!is_chart_ || frame_.size() == 0) return points;
  Matrix local(3, points.cols());
  assign(local.topRows(2), points);
  for (Index j = 0; j < local.cols(); ++j)
    local(2, j) = std::sqrt(std::max(1 - square(local(0, j)) - square(local(1, j)), 0.0));
  return product(frame_.transpose(), local);
}

Matrix Target::spread_points() const {
  const Matrix points = domain_->probes(kSpreadDegree);
  return lifted(take_columns(points, spread_sample(points.cols(), kSpreadPoints)));
}

OrthonormalPointer Target::basis(const OrthonormalPointer& own, Index degree) const {
  if (!axis_degrees_.empty()) {
    return is_chart_ ? OrthonormalBasis::tensor_chart(domain_->box(), axis_degrees_)
                     : domain_->discretize_by_axis(axis_degrees_, nullptr).basis;
  }
  if (is_chart_) return OrthonormalBasis::chart(domain_->box(), frame_, degree);
  if (own && degree == own->degree()) return own;
  if (domain_->ambient().is_sphere() && (!own || own->family == OrthonormalBasis::Family::harmonic))
    return OrthonormalBasis::harmonic(degree);
  return domain_->discretize(degree, nullptr, BasisMethod::recurrence).basis;
}

bool is_in_chart(const OrthonormalBasis& basis, const double* point) {
  if (basis.family != OrthonormalBasis::Family::chart) return true;
  Place place{};
  std::copy_n(point, basis.dimension(), place.begin());
  if (basis.frame.size() > 0) {
    for (Index i = 0; i < 3; ++i)
      place[i] = basis.frame(i, 0) * point[0] + basis.frame(i, 1) * point[1] +
                 basis.frame(i, 2) * point[2];
    if (place[2] < 0) return false;
  }
  for (Index k = 0; k < basis.box.rows(); ++k) {
    if (place[k] < basis.box(k, 0) || place[k] > basis.box(k, 1)) return false;
  }
  return true;
}

}  // namespace hyperinterp
