#include "domain/region.hpp"

#include <cmath>
#include <numbers>

#include "base/constants.hpp"
#include "base/dense.hpp"
#include "base/text.hpp"
#include "compression/constants.hpp"
#include "compression/from_boundary.hpp"
#include "discretize/ladder.hpp"
#include "discretize/orthonormality.hpp"
#include "domain/constants.hpp"
#include "hyperinterp/host.hpp"
#include "quadrature/chord_rule.hpp"

namespace hyperinterp {
namespace {

/// Coordinates far from the origin limit the orthonormality. Up to this error, which is half of the
/// digits, that passes without a warning.
constexpr double kCoarsest = 1e-8;
/// The time to compress a rule grows as the cube of the number of moments. So a rule is compressed
/// by default only if it has more than some nodes for each moment, and that excess rises with the
/// exactness. Each row has the highest exactness on a surface and in a solid, and its excess.
struct CompressionStep {
  Index on_surface, in_solid;
  double excess;
};
constexpr std::array kCompressionSteps{CompressionStep{60, 20, 1}, CompressionStep{80, 24, 2}};
/// Beyond those, this is the excess.
constexpr double kLargestExcess = 100;
/// A region is intricate if its full rule, at this exactness, has more than this many nodes for
/// each moment. The two ways to a compressed rule then take about the same time.
constexpr Index kTypicalExactness = 24;
constexpr double kIntricateExcess = 60;
/// If a rule from the boundary is inaccurate, a full rule of up to this many nodes is compressed in
/// its place. A larger one would take minutes and gigabytes, and a warning is given instead.
constexpr double kLargestFallback = 2e7;
/// A space that is used once skips compression while its basis takes fewer doubles than this (480
/// MB).
constexpr double kLargestQuickBasis = 6e7;

/// The doubles that it takes to make a full rule. A growing list is copied.
double full_rule_memory(Ambient ambient, double nodes) {
  return 3 * to_double(ambient.dimension + 1) * nodes;
}

double patch_dimension(Ambient ambient) {
  return ambient.is_sphere() ? 2 : to_double(ambient.dimension);
}

}  // namespace

const Region::Measures& Region::measures() const {
  return measures_.get([&] {
    constexpr Index kProbe = 4;
    const Rule coarse = nodes_and_weights(0);
    const double root = 1 / patch_dimension(ambient());
    const double low = std::pow(to_double(coarse.weights.size()), root);
    const double high = std::pow(to_double(nodes_and_weights(kProbe).weights.size()), root);
    return Measures{total(coarse.weights), low, (high - low) / kProbe};
  });
}

Matrix chords_around(const ConstMatrixRef& disks) {
  constexpr Index kChords = 512;
  Matrix chords(4, kChords * disks.cols());
  for (Index i = 0; i < chords.size() / 2; ++i) {
    const Index disk = i / (2 * kChords);
    const double angle = 2 * std::numbers::pi * to_double((i % (2 * kChords) + 1) / 2) / kChords;
    chords(2 * i) = disks(0, disk) + disks(2, disk) * std::cos(angle);
    chords(2 * i + 1) = disks(1, disk) + disks(2, disk) * std::sin(angle);
  }
  return chords;
}

Matrix edges_of(const ConstMatrixRef& corners, bool outer) {
  const Index s = corners.rows();
  Matrix edges(2 * s, corners.cols());
  for (Index j = 0; j < corners.cols(); ++j) {
    const double* from = corners.col(j).data();
    const double* to = corners.col(j - j % 3 + (j + 1) % 3).data();
    if (std::lexicographical_compare(to, to + s, from, from + s)) std::swap(from, to);
    std::copy_n(to, s, std::copy_n(from, s, &edges(0, j)));
  }
  const std::vector<Index> first = first_equal_columns(edges);
  std::vector<Index> uses(first.size());
  for (const Index each : first) ++uses[each];
  return take_columns(edges, indices_where(edges.cols(), [&](Index j) {
                        return outer ? uses[j] == 1 : uses[j] > 0;
                      }));
}

const Boundary* Region::boundary() const {
  const std::optional<Boundary>& found = boundary_.get([&] {
    const double excess =
        expected_nodes(kTypicalExactness) / ambient().polynomials(kTypicalExactness);
    return excess > kIntricateExcess ? make_boundary() : std::nullopt;
  });
  return found ? &*found : nullptr;
}

bool Region::is_intricate() const { return boundary() != nullptr; }

double Region::volume() const { return is_intricate() ? boundary()->volume() : measures().volume; }

Matrix Region::probes(Index degree) const {
  if (!is_intricate()) return Domain::probes(degree);
  return probes_.get([&] {
    const Chords chords(*boundary());
    const Matrix nodes = chords.sample(chords.plain_shares() * (4 * kDomainProbes), 0).rule.nodes;
    return boundary()->to_domain(take_columns(nodes, spread_sample(nodes.cols(), kDomainProbes)));
  });
}

Index Region::degree_limit() const {
  return ambient().dimension == 2 ? kRegionDegreeLimit : kRegionDegreeLimit / 2;
}

double Region::expected_nodes(Index exactness) const {
  return std::pow(measures().side_at_zero + measures().side_growth * to_double(exactness),
                  patch_dimension(ambient()));
}

Index Region::quick_degree() const {
  const auto nodes = [&](Index exactness) {
    return is_intricate() ? kIntricateExcess * ambient().polynomials(exactness)
                          : expected_nodes(exactness);
  };
  Index degree = degree_limit();
  while (degree > kAlwaysQuickDegree &&
         nodes(2 * degree) * ambient().polynomials(degree) > 2 * kLargestQuickBasis) {
    --degree;
  }
  return degree;
}

CubaturePointer Region::full_rule(Index exactness) const {
  const double count = expected_nodes(exactness);
  require_memory(full_rule_memory(ambient(), count),
                 text("a rule of exactness %td (%.3g nodes)", exactness, count));
  Rule rule = nodes_and_weights(exactness);
  if (rule.weights.size() == 0)
    refuse(name() + " has no area at the resolution of its coordinates");
  return std::make_shared<Cubature>(std::move(rule), ambient(), exactness, fingerprint());
}

bool Region::is_too_large(double nodes, Index exactness) const {
  const auto* step = std::ranges::find_if(kCompressionSteps, [&](const CompressionStep& each) {
    return exactness <= (patch_dimension(ambient()) == 2 ? each.on_surface : each.in_solid);
  });
  return nodes > ambient().polynomials(exactness) *
                     (step == kCompressionSteps.end() ? kLargestExcess : step->excess);
}

bool Region::wants_compression(const Cubature& rule, Index exactness) const {
  return is_too_large(to_double(rule.count()), exactness);
}

CubaturePointer Region::from_boundary(Index exactness) const {
  const double nodes = expected_nodes(exactness);
  auto found = rules_from_boundary(*boundary(), exactness, std::max(nodes, kLargestFallback));
  const double full = full_rule_memory(ambient(), nodes);
  if (!found || total(contains(found->few.nodes)) < to_double(found->few.weights.size())) {
    require_memory(full, text("the parts of %s are too small or too thin for a rule of exactness "
                              "%td from its boundary, and the full rule (%.3g nodes)",
                              name().c_str(), exactness, nodes));
    return nullptr;
  }
  if (!(found->error < kSampledError) && nodes <= kLargestFallback && fits_in_memory(full))
    return nullptr;
  if (!(found->error <= kOrthonormality)) {
    warn(
        text("the rule of exactness %td on %s keeps the moments only to %.1e; lower the "
             "exactness, or split the region",
             exactness, name().c_str(), found->error));
  }
  return std::make_shared<Cubature>(
      std::move(found->few), ambient(), exactness, fingerprint(),
      std::make_shared<Cubature>(std::move(found->more), ambient(), exactness, fingerprint()));
}

CubaturePointer Region::make_rule(Index exactness, std::optional<bool> compress) const {
  if (is_intricate() &&
      (compress ? *compress : is_too_large(expected_nodes(exactness), exactness))) {
    if (CubaturePointer found = from_boundary(exactness)) return found;
  }
  return Domain::make_rule(exactness, compress);
}

CubaturePointer Region::quick_rule(Index degree) const {
  if (is_intricate()) return nullptr;
  const CubaturePointer full = rule(2 * degree, false);
  const double values = to_double(full->count()) * ambient().polynomials(degree);
  return values < kLargestQuickBasis ? full : nullptr;
}

Discretization Region::discretize(Index degree, const CubaturePointer& rule,
                                  BasisMethod method) const {
  const double size = ambient().polynomials(degree);
  const bool by_qr = method == BasisMethod::qr;
  require(!by_qr || !ambient().is_sphere(),
          "BasisMethod::qr is for plane regions; leave it out on the sphere");
  require_memory(4 * size * size, text("degree %td on %s", degree, name().c_str()));
  const CubaturePointer own = rule && is_exact(*rule, degree) ? rule : this->rule(2 * degree);
  const CubaturePointer other = own->twin() ? own->twin() : reference(*own, degree);
  // Rounding the nodes moves them, which no precision in the basis can undo.
  const double reach = peak(box());
  const double resolution = (std::nextafter(reach, kInfinity) - reach) / longest_side(box());
  const double unavoidable = resolution * square(to_double(degree));
  const double tolerance = std::clamp(unavoidable, kOrthonormality, kCoarsest);

  const auto check = [&](const Discretization& candidate) {
    return BasisFaults{0, probe_orthonormality(candidate.basis, other), tolerance};
  };
  const auto qr = [&]() -> CheckedBasis {
    const Discretization only = basis_by_qr(own, degree, box());
    return {only, check(only)};
  };
  const auto [built, faults] = by_qr ? qr() : build_basis(own, ambient(), degree, box(), check);
  if (to_double(built.basis->size()) < size) {
    refuse(
        text("only %td of the %.0f polynomials of degree %td can be told apart on %s: its parts "
             "are too small for their distance, or for the resolution of their coordinates; "
             "lower the degree, or fit each part alone",
             built.basis->size(), size, degree, name().c_str()));
  }
  const Orthonormality found =
      faults.any() ? measure_orthonormality(built.basis, other) : Orthonormality{};
  if (found.error > tolerance) {
    std::string fix = "lower the degree, or split the region";
    if (unavoidable > found.error) {
      fix = text("its coordinates resolve only %.0e of its size, so move it to the origin",
                 resolution);
    }
    warn(
        text("at degree %td the basis on %s is orthonormal only to %.1e; the highest safe degree "
             "(to %g) is %td; %s",
             degree, name().c_str(), found.error, kOrthonormality, found.safe_degree,
             by_qr ? "leave out BasisMethod::qr" : fix.c_str()));
  }
  return !rule || rule == own ? built : Discretization{rule, built.basis};
}

}  // namespace hyperinterp
