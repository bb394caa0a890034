// Measures how far a polynomial is from a posterior mean, place by place.
//
// One root mean square over the whole region would let its sparse parts, where the posterior is
// vague, hide a miss where it is sharp. So the probe points come in small groups of neighbours,
// each miss is divided by the standard deviation there, and the worst group counts.
#pragma once

#include "kriging/field.hpp"
#include "kriging/target.hpp"

namespace hyperinterp {

struct Probes {
  /// They lie at the nodes of the rule that are listed in `used`, between neighbouring ones, around
  /// the features of the fields, and all over the target.
  Probes(const Cubature& rule, const std::vector<Index>& used, const Domain& domain,
         const Target& target, const std::vector<const KrigedField*>& fields);

  Matrix points;
  /// The node beside each probe, or -1 if it is beside none.
  std::vector<Index> nodes;
  /// The first ones are spread as the nodes are.
  Index typical = 0;
};

/// The standard deviation that a miss is compared with.
enum class Yardstick : char {
  /// The posterior's at the nodes, where it is least.
  at_nodes,
  /// That of the field, and that of a new measurement, between the nodes.
  between_nodes,
  new_value,
};

/// One field at the probes.
class Gauge {
 public:
  Gauge(const Probes& probes, const KrigedField& field, Vector means);

  struct Miss {
    /// In the worst group: the root mean square of the miss over the yardstick, and of each alone.
    double ratio = 0.0, size = 0.0, yardstick = 0.0;
    /// The root mean square of the miss at places like the nodes.
    double typical = 0.0;
    /// Whether the miss is slight beside the variation of the field.
    bool is_negligible = false;
  };
  [[nodiscard]] Miss measure(const OrthonormalBasis& basis, const ConstMatrixRef& coefficients,
                             Yardstick yardstick) const;

 private:
  const Probes& probes_;
  const KrigedField& field_;
  Vector means_, factors_;
  /// A quarter of the range of the means.
  double variation_;
};

}  // namespace hyperinterp
