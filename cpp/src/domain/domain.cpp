// What all domains share: rules with or without compression, the test of membership, and the
// checks of their size.
#include "hyperinterp/domain.hpp"

#include <cmath>
#include <functional>

#include "base/dense.hpp"
#include "base/text.hpp"
#include "domain/classical.hpp"
#include "domain/constants.hpp"

namespace hyperinterp {
namespace {

/// A domain's longest side must be between this and its inverse, so that the square of a volume,
/// which is its sixth power, neither underflows nor overflows.
constexpr double kSmallestExtent = 1e-50;
/// contains() accepts a point that is outside by this share of the largest coordinate, which is
/// about two roundings in double precision.
constexpr double kRoundingSlack = 4e-16;
/// The nodes of a user's rule may be outside by this share of the largest coordinate, which is
/// about two roundings in single precision.
constexpr double kSinglePrecisionSlack = 2e-7;

}  // namespace

Domain::Domain(std::string name, Ambient ambient, Matrix box, const ConstMatrixRef& definition)
    : name_(std::move(name)),
      ambient_(ambient),
      box_(std::move(box)),
      fingerprint_(fingerprint_of(definition, std::hash<std::string>{}(name_))) {}

CubaturePointer Domain::rule(Index exactness, std::optional<bool> compress) const {
  require(exactness >= 0, "the exactness must not be negative");
  return make_rule(exactness, compress);
}

CubaturePointer Domain::cheapest_rule(Index exactness) const {
  return rule(exactness, is_intricate() ? std::nullopt : std::optional(false));
}

CubaturePointer Domain::make_rule(Index exactness, std::optional<bool> compress) const {
  const CubaturePointer full = full_rule(exactness);
  const bool wanted = compress ? *compress : wants_compression(*full, exactness);
  return wanted ? full->compressed(exactness) : full;
}

Vector Domain::is_near(const ConstMatrixRef& points, double distance) const {
  require(points.rows() == ambient_.dimension, "the points have the wrong number of coordinates");
  Vector inside(points.cols());
  mark_inside(points, distance + rounding_factor() * kRoundingSlack * peak(box_), inside);
  return inside;
}

Vector Domain::contains(const ConstMatrixRef& points) const {
  Vector inside = is_near(points, 0);
  for (Index j = 0; ambient_.is_sphere() && j < points.cols(); ++j) {
    const double* x = points.col(j).data();
    const double error = std::abs(square(x[0]) + square(x[1]) + square(x[2]) - 1);
    if (!(error <= Ambient::kUnitTolerance)) inside[j] = 0.0;
  }
  return inside;
}

void Domain::check_nodes(const Cubature& rule, const char* name) const {
  if (rule.source() == fingerprint_) return;
  ambient_.check(rule.points(), name);
  Vector inside(rule.count());
  mark_inside(rule.points(), rounding_factor() * kSinglePrecisionSlack * peak(box_), inside);
  const Index first = std::find(inside.data(), inside.data() + inside.size(), 0.0) - inside.data();
  if (first == rule.count()) return;
  refuse(
      text("%.0f of %s are outside %s, the first at %s; keep those that Domain::contains accepts",
           to_double(rule.count()) - total(inside), name, name_.c_str(),
           bracketed(rule.points().col(first).data(), ambient_.dimension).c_str()));
}

Discretization Domain::discretize_by_axis(const AxisDegrees& /*degrees*/,
                                          const CubaturePointer& /*rule*/) const {
  refuse(name_ + (ambient_.is_sphere() ? " lies on the sphere, and" : "") +
         " cannot take a degree for each axis; give one total degree, or take a box as the domain");
}

bool Domain::is_exact(const Cubature& rule, Index degree) const {
  return rule.source() == fingerprint_ && rule.exactness().value_or(-1) >= 2 * degree;
}

CubaturePointer Domain::reference(const Cubature& rule, Index degree) const {
  // A Gauss rule gains a node for every two degrees, so a near exactness could give the same nodes.
  const Index excess = rule.exactness().value_or(0) - 2 * degree;
  return cheapest_rule(2 * degree + (excess >= 1 && excess <= 3 ? 4 : 2));
}

Matrix Domain::probes(Index degree) const {
  const double side = std::pow(to_double(kDomainProbes),
                               1 / to_double(ambient_.is_sphere() ? 2 : ambient_.dimension));
  // The exactness is capped so that a product rule has about `side` nodes along each axis. A
  // region of many patches has such a rule on each, so it gets a lower cap.
  const Index most =
      quick_degree() < degree_limit() ? kAlwaysQuickDegree : static_cast<Index>(2 * side) - 2;
  const CubaturePointer nodes = rule(std::min(2 * degree + 8, std::max<Index>(most, 0)), false);
  return take_columns(nodes->points(), spread_sample(nodes->count(), kDomainProbes));
}

CubaturePointer Domain::quick_rule(Index /*degree*/) const { return nullptr; }

bool Domain::wants_compression(const Cubature& /*rule*/, Index /*exactness*/) const {
  return false;
}

Discretization ClassicalDomain::discretize(Index degree, const CubaturePointer& rule,
                                           BasisMethod method) const {
  if (method != BasisMethod::recurrence) {
    refuse("BasisMethod::qr is for general regions; " + name() + " has a known basis");
  }
  OrthonormalPointer known = basis(degree);
  return {rule ? rule : this->rule(2 * degree), std::move(known)};
}

Matrix checked_extent(Matrix box) {
  const double size = longest_side(box);
  if (!(size > kSmallestExtent && size < 1 / kSmallestExtent)) {
    refuse(
        text("the domain measures %g across in double precision, and must measure 1e-50 to 1e50; "
             "rescale its coordinates, or move it to the origin",
             size));
  }
  return box;
}

Matrix unit_cube() {
  Matrix box = filled_matrix(3, 2, 1.0);
  std::fill_n(box.data(), 3, -1.0);
  return box;
}

void mark_inside_box(const Matrix& box, const ConstMatrixRef& points, double slack, VectorRef out) {
  for (Index j = 0; j < points.cols(); ++j) {
    bool inside = true;
    for (Index k = 0; k < box.rows(); ++k) {
      inside = inside && points(k, j) >= box(k, 0) - slack && points(k, j) <= box(k, 1) + slack;
    }
    out[j] = inside ? 1.0 : 0.0;
  }
}

}  // namespace hyperinterp
