// The degree is doubled until the polynomial is close to the posterior mean (probes.hpp). Bisection
// then finds the least degree that suffices. Each field of a batch takes its own way, and so gets
// the polynomial that it would get alone.
#include "kriging/projection.hpp"

#include <map>

#include "base/text.hpp"
#include "hyperinterp/host.hpp"
#include "kriging/probes.hpp"
#include "solve/samples.hpp"

namespace hyperinterp {
namespace {

/// The search for a degree starts at this degree, or at up to twice it.
constexpr Index kFirstKrigingDegree = 10;
/// The bisection finds the degree to within one part in this many.
constexpr Index kDegreeResolution = 16;
/// A polynomial holds a posterior if it misses it nowhere by more than this share of its standard
/// deviation. The two add in squares, so that raises the error by 0.5%.
constexpr double kHeldShare = 0.1;
/// One with more nodes than this is slower to make and to evaluate than the posterior itself.
constexpr double kMostHoldingNodes = 1 << 17;
/// A fit that must be one polynomial may miss by this share at its worst place, which adds 4%
/// there.
constexpr double kAllowedShare = 0.3;
/// A negligible miss ends the search, once doubling the degree divides it by less than this.
constexpr double kStalledGain = 2;
/// A degree that raises the error of a prediction by this factor causes a warning. It is a
/// convention, which the manual states.
constexpr double kWarnedLoss = 1.1;
/// A degree with more nodes than this takes many seconds, so it is tried only to avoid that
/// warning.
constexpr double kCostlyNodes = 1 << 19;
/// The fields that are sampled at a time.
constexpr Index kFieldsAtOnce = 16;

using Fields = std::vector<const KrigedField*>;

/// One field's polynomial. It has no basis if none was found.
using Candidate = HoldingPolynomial;

/// The sum of the leverages. A polynomial with fewer terms can hardly follow the posterior.
double degrees_of_freedom(const KrigedField& field) {
  double sum = 0.0;
  for (Index j = 0; j < field.left_out.errors.size(); ++j)
    sum += field.left_out.field_variances[j] / std::max(field.left_out.variance(j), kTiny);
  return sum;
}

std::vector<Gauge> gauges_of(const Fields& fields, const Probes& probes) {
  const Matrix means = means_of(fields, probes.points);
  std::vector<Gauge> found;
  found.reserve(fields.size());
  for (Index k = 0; k < means.cols(); ++k) found.emplace_back(probes, *fields[k], means.col(k));
  return found;
}

class Projector {
 public:
  explicit Projector(const Target& target) : target_(target) {}

  std::vector<Candidate> at_degree(const Fields& fields, Index degree) {
    if (fields.empty()) return {};
    require_memory(target_.nodes(degree) * to_double(24 + 2 * std::ssize(fields)),
                   text("kriging at degree %td", degree));
    TransformPointer& transform = transforms_[degree];
    if (!transform) transform = target_.transform(degree);
    const Matrix values = means_of(fields, target_.lifted(transform->rule()->points()));
    std::vector<Candidate> found(fields.size(), {target_.basis(transform->basis(), degree),
                                                 Vector(transform->basis()->size())});
    parallel_for(values.cols(),
                 [&](Index k) { transform->analyze_into(values.col(k), found[k].coefficients); });
    return found;
  }

  /// With `may_fail`, a field that no moderate degree holds gets no polynomial.
  std::vector<Candidate> search(const Fields& fields, const std::vector<Gauge>& gauges,
                                bool may_fail) {
    const Yardstick yardstick = may_fail ? Yardstick::at_nodes : Yardstick::between_nodes;
    const double allowed = may_fail ? kHeldShare : kAllowedShare;
    const Index highest = target_.highest_degree();
    std::vector<Candidate> found(fields.size());
    std::vector<double> before(fields.size(), kInfinity);
    // The degrees come from halving the highest one, so that the last step is a whole doubling.
    Index halvings = 0;
    while (highest >> (halvings + 1) >= kFirstKrigingDegree) ++halvings;
    for (; halvings >= 0; --halvings) {
      const Index degree = highest >> halvings;
      if (may_fail && target_.nodes(degree) > kMostHoldingNodes) break;
      const std::vector<Index> open = indices_where(std::ssize(fields), [&](Index k) {
        return !found[k].basis &&
               !(may_fail && degrees_of_freedom(*fields[k]) > target_.functions(degree));
      });
      Fields some;
      for (const Index k : open) some.push_back(fields[k]);
      std::vector<Candidate> tried = at_degree(some, degree);
      parallel_for(std::ssize(open), [&](Index i) {
        const Index k = open[i];
        const Gauge::Miss miss =
            gauges[k].measure(*tried[i].basis, tried[i].coefficients, yardstick);
        const bool has_stalled = miss.is_negligible && miss.ratio > before[k] / kStalledGain;
        before[k] = miss.ratio;
        const auto is_enough = [&] {
          return target_.nodes(2 * degree) > kCostlyNodes &&
                 std::hypot(
                     1.0, gauges[k]
                              .measure(*tried[i].basis, tried[i].coefficients, Yardstick::new_value)
                              .ratio) <= kWarnedLoss;
        };
        if (miss.ratio <= allowed || (!may_fail && (halvings == 0 || has_stalled || is_enough())))
          found[k] =
              lowered(std::move(tried[i]), gauges[k], yardstick, std::max(allowed, miss.ratio));
      });
    }
    return found;
  }

 private:
  /// The coefficients of a lower degree are the leading ones, so bisection needs no new samples.
  [[nodiscard]] Candidate lowered(Candidate best, const Gauge& gauge, Yardstick yardstick,
                                  double allowed) const {
    if (best.basis->recurrence() != nullptr) return best;
    for (Index low = -1, high = best.basis->degree(); high - low > 1 + high / kDegreeResolution;) {
      const Index middle = (low + high + 1) / 2;
      const OrthonormalPointer basis = target_.basis(best.basis, middle);
      if (gauge.measure(*basis, best.coefficients.head(basis->size()), yardstick).ratio > allowed) {
        low = middle;
        continue;
      }
      high = middle;
      best = {basis, best.coefficients.head(basis->size())};
    }
    return best;
  }

  const Target& target_;
  std::map<Index, TransformPointer> transforms_;
};

void warn_of_loss(const Gauge::Miss& miss, Index degree, const KrigingJob& job) {
  if (std::hypot(1.0, miss.ratio) <= kWarnedLoss) return;
  const char* advice = job.domain->is_discrete()
                           ? "raise the degree, or leave it out"
                           : "give a higher degree, or leave out both the degree and the domain";
  warn(
      text("degree %td does not resolve all that the data show: in places it raises the expected "
           "error of a prediction from %.3g to %.3g, which std counts; %s",
           degree, miss.yardstick, std::hypot(miss.yardstick, miss.size), advice));
}

/// Calls work(indices, fields) for a few of the chosen fields at a time.
void in_blocks(const Fields& all, const std::vector<Index>& chosen,
               FunctionRef<void(const std::vector<Index>&, const Fields&)> work) {
  for (Index first = 0; first < std::ssize(chosen); first += kFieldsAtOnce) {
    const std::vector<Index> indices(
        chosen.begin() + first,
        chosen.begin() + std::min(first + kFieldsAtOnce, std::ssize(chosen)));
    Fields some;
    for (const Index k : indices) some.push_back(all[k]);
    work(indices, some);
  }
}

/// The columns in groups that have the same gaps.
std::vector<std::vector<Index>> columns_by_gaps(const Samples& samples) {
  std::vector<std::vector<Index>> groups{
      indices_where(samples.fields(), [](Index) { return true; })};
  if (samples.missing.size() > 0) groups = group_by_gaps(samples.missing);
  for (std::vector<Index>& group : groups) {
    for (const Index field : std::exchange(group, {})) {
      for (Index part = 0; part < samples.parts; ++part)
        group.push_back(field * samples.parts + part);
    }
  }
  return groups;
}

}  // namespace

Projected project(std::vector<KrigedField>& fields, const Samples& samples, const KrigingJob& job) {
  const Index count = std::ssize(fields);
  const Target target(job.domain, job.basis, job.axis_degrees);
  const bool by_axis = !job.axis_degrees.empty();
  const std::optional<Index> degree = by_axis ? target.basis(nullptr, 0)->degree() : job.degree;
  // A space of the highest degree is what a fit that kept its posterior has. It is no request for a
  // polynomial.
  const bool may_keep = job.domain->is_discrete() && !by_axis &&
                        (!degree || (job.basis && degree == target.highest_degree()));
  Fields all;
  for (KrigedField& field : fields) {
    field.form = may_keep ? Form::posterior : Form::polynomial;
    all.push_back(&field);
  }
  std::vector<Candidate> found(count);
  Projected result{job.basis, {}, filled_vector(count, 0.0)};
  Gauge::Miss worst;
  // Finds the polynomials of some fields on a target, judged at the nodes that they use.
  const auto expand = [&](const std::vector<Index>& chosen, const std::vector<Index>& used,
                          const Target& where, Projector& projector) {
    Fields with_features;
    for (const Index k : chosen) with_features.push_back(all[k]);
    const Probes probes(*job.rule, used, *job.domain, where, with_features);
    in_blocks(all, chosen, [&](const std::vector<Index>& indices, const Fields& some) {
      const std::vector<Gauge> gauges = gauges_of(some, probes);
      std::vector<Candidate> made = degree && !may_keep ? projector.at_degree(some, *degree)
                                                        : projector.search(some, gauges, may_keep);
      for (std::size_t i = 0; i < made.size(); ++i) {
        if (!made[i].basis) continue;
        const Gauge::Miss miss =
            gauges[i].measure(*made[i].basis, made[i].coefficients, Yardstick::new_value);
        if (miss.ratio > worst.ratio && !miss.is_negligible) worst = miss;
        if (!fields[indices[i]].own.basis) result.misses[indices[i]] = miss.typical;
        found[indices[i]] = std::move(made[i]);
      }
    });
  };
  Projector projector(target);
  for (std::vector<Index>& chosen : columns_by_gaps(samples)) {
    const Index field = chosen[0] / samples.parts;
    // A local feature is far narrower than the region, so no moderate degree holds it.
    std::erase_if(chosen, [&](Index k) {
      return may_keep &&
             (!fields[k].features.empty() || degrees_of_freedom(fields[k]) >= kMostHoldingNodes);
    });
    if (chosen.empty()) continue;
    const std::vector<Index> used = indices_where(job.rule->count(), [&](Index j) {
      return samples.missing.size() == 0 || !samples.missing(j, field);
    });
    if (may_keep && !job.basis && std::ssize(used) < job.rule->count()) {
      const Target alone =
          Target::around(take_columns(job.rule->points(), used), job.domain->ambient());
      if (!alone.has_domain_of(target)) {
        Projector own(alone);
        expand(chosen, used, alone, own);
        for (const Index k : chosen) fields[k].own = std::exchange(found[k], {});
        std::erase_if(chosen, [&](Index k) { return !fields[k].own.basis; });
      }
    }
    if (!chosen.empty()) expand(chosen, used, target, projector);
  }
  for (Index k = 0; k < count; ++k) {
    if (may_keep && found[k].basis) fields[k].form = Form::polynomial_inside;
  }

  OrthonormalPointer widest;
  for (const Candidate& each : found) {
    if (each.basis && (!widest || each.basis->degree() > widest->degree())) widest = each.basis;
  }
  const bool keeps_some =
      std::ranges::any_of(found, [](const Candidate& each) { return !each.basis; });
  if (!result.basis)
    result.basis =
        keeps_some || !widest
            ? target.basis(nullptr, keeps_some ? target.highest_degree() : degree.value_or(0))
            : widest;
  result.coefficients = filled_matrix(widest ? widest->size() : 1, count, 0.0);
  for (Index k = 0; k < count; ++k)
    std::ranges::copy(found[k].coefficients, result.coefficients.col(k).data());
  warn_of_loss(worst, result.basis->degree(), job);
  return result;
}

Hyperinterpolant complete_projection(const KrigingModel& model, const DomainPointer& domain,
                                     const OrthonormalPointer& basis, const Matrix& leading) {
  require_memory(
      to_double(basis->size()) * to_double(model.columns()),
      text("the coefficients of %td fields at degree %td", model.columns(), basis->degree()));
  Hyperinterpolant result{filled_matrix(basis->size(), model.columns(), 0.0)};
  assign(result.coefficients.topRows(leading.rows()), leading);
  if (!model.keeps_posterior()) return result;

  model.rule().check_unchanged();
  Fields all;
  for (Index k = 0; k < model.columns(); ++k) all.push_back(&model.field(k));
  const Target target(domain, basis);
  const Probes probes(model.rule(), indices_where(model.rule().count(), [](Index) { return true; }),
                      *domain, target, all);
  Projector projector(target);
  Gauge::Miss worst;
  const std::vector<Index> kept =
      indices_where(model.columns(), [&](Index k) { return all[k]->form == Form::posterior; });
  in_blocks(all, kept, [&](const std::vector<Index>& indices, const Fields& some) {
    const std::vector<Gauge> gauges = gauges_of(some, probes);
    const std::vector<Candidate> made = projector.at_degree(some, basis->degree());
    for (std::size_t i = 0; i < made.size(); ++i) {
      assign(result.coefficients.col(indices[i]), made[i].coefficients);
      const Gauge::Miss miss = gauges[i].measure(*basis, made[i].coefficients, Yardstick::at_nodes);
      if (miss.ratio > worst.ratio && !miss.is_negligible) worst = miss;
    }
  });
  if (worst.ratio > kAllowedShare) {
    result.warning = text(
        "the coefficients are those of the hyperinterpolant of degree %td, which in places differs "
        "from the fit by %.3g, where the fit's standard error is %.3g. Calling the fit, its "
        "gradient "
        "and its samples keep the full accuracy",
        basis->degree(), worst.size, worst.yardstick);
  }
  return result;
}

}  // namespace hyperinterp
