// Stein's unbiased risk estimate, sum (b - a)^2 + 2 sum v db/da - sum v, and its minimum over
// lambda. All work is in units of sigma, so that the scale of the data cannot matter.
#include <algorithm>
#include <cmath>
#include <limits>

#include "hyperinterp/runtime.hpp"
#include "shrink/fields.hpp"

namespace hyperinterp {
namespace {

using namespace simd;

class Risk {
 public:
  Risk(const Shrinkage& how, const Field& field, const ConstVectorRef& variances, double sigma)
      : how_(how),
        field_(field),
        variances_(variances),
        sigma_(sigma),
        unit_(how.kind == Threshold::ridge ? 1.0 : sigma) {}

  /// The estimate over sigma^2. Unless `whole`, it leaves out the filter's own bias, which does not
  /// depend on lambda and can be large enough to drown the rest in rounding.
  [[nodiscard]] double operator()(double lambda, bool whole = false) const {
    constexpr Index kChunk = 1 << 14;
    Vector parts = Vector::Zero(ceil_div(field_.count, kChunk));
    parallel_ranges(field_.count, kChunk, [&](Index begin, Index end) {
      Pack total{};
      for (Index j = begin; j < end; j += kLanes) {
        const Pack a = field_.moduli(j) / sigma_;
        const Pack t = lambda / unit_ * load_entries(how_.penalties, j);
        const Pack h = load_entries(how_.filter, j);
        const Pack v = load_some(variances_.data(), j, field_.count);
        Shrunk shrunk = threshold(how_.kind, a, t, how_.alpha * sigma_, how_.complex);
        if (how_.kind == Threshold::hard) shrunk.slope += jump(a, t, v);
        const Pack bias = (1.0 - h) * a;
        const Pack change = h * (a - shrunk.modulus);
        total += change * (change + 2.0 * bias) + v * (2.0 * h * shrunk.slope - 1.0);
        if (whole) total += bias * bias;
      }
      parts[begin / kChunk] = sum(total);
    });
    return parts.sum();
  }

  [[nodiscard]] double minimum() const {
    return how_.kind == Threshold::soft ? soft_minimum() : search();
  }

 private:
  /// A jump of t at |a| = t adds t times the density there. The delta function is replaced by a
  /// triweight kernel as wide as the noise.
  [[nodiscard]] Pack jump(Pack a, Pack t, Pack v) const {
    const Pack width = 1.5 * sqrt(max(v * (how_.complex ? 0.5 : 1.0), splat(1e-300)));
    const auto kernel = [&](Pack distance) {
      const Pack u = max(1.0 - (distance / width) * (distance / width), Pack{});
      return u * u * u * (35.0 / 32.0) / width;
    };
    return t * (kernel(a - t) + kernel(a + t)) * (how_.complex ? 0.5 : 1.0);
  }

  /// Between two thresholds |a| / penalty the estimate is a quadratic in lambda.
  [[nodiscard]] double soft_minimum() const {
    struct Item {
      double threshold, constant, linear, quadratic;
    };
    std::vector<Item> items;
    Item kept{};
    for (Index j = 0; j < field_.count; j += kLanes) {
      const Pack moduli = field_.moduli(j) / sigma_;
      for (Index lane = 0; lane < kLanes && j + lane < field_.count; ++lane) {
        const double a = moduli[lane];
        const double mu = entry(how_.penalties, j + lane);
        const double h = entry(how_.filter, j + lane);
        const double v = variances_[j + lane];
        if (a == 0.0 || mu == 0.0 || h == 0.0) continue;
        // While kept, it adds linear * lambda + quadratic * lambda^2. Dropped, it adds the
        // constant.
        items.push_back({a / mu, h * (2 - h) * a * a - 2 * v * h,
                         2 * h * (1 - h) * a * mu - (how_.complex ? v * h * mu / a : 0.0),
                         h * h * mu * mu});
      }
    }
    std::ranges::sort(items, {}, &Item::threshold);
    check_interrupt();
    // Dropped terms are summed upwards and kept ones downwards, so that nothing cancels.
    double dropped = 0.0;
    for (Item& item : items) item.constant = dropped += item.constant;
    double best = 0.0;
    double least = std::numeric_limits<double>::infinity();
    double upper = items.empty() ? 0.0 : items.back().threshold;
    for (auto k = static_cast<Index>(items.size()) - 1; k >= -1; --k) {
      const double lower = k >= 0 ? items[k].threshold : 0.0;
      const double lambda = kept.quadratic > 0
                                ? std::clamp(-kept.linear / (2 * kept.quadratic), lower, upper)
                                : lower;
      const double risk =
          (k >= 0 ? items[k].constant : 0.0) + lambda * (kept.linear + lambda * kept.quadratic);
      const bool tied = k + 1 < static_cast<Index>(items.size()) && lower == upper;
      if (risk <= least && !tied) {
        least = risk;
        best = lambda;
      }
      if (k < 0) break;
      kept.linear += items[k].linear;
      kept.quadratic += items[k].quadratic;
      upper = lower;
    }
    // Rounding must not let the coefficient at the threshold back in.
    return best * sigma_ * (1.0 + 1e-15);
  }

  /// A coarse grid in log(lambda), and two finer ones about its best point.
  [[nodiscard]] double search() const {
    const double heaviest = how_.penalties.maxCoeff();
    if (heaviest == 0.0) return 0.0;
    const double lightest =
        (how_.penalties.array() > 0.0).select(how_.penalties, heaviest).minCoeff();
    const bool ridge = how_.kind == Threshold::ridge;
    const double noise = sigma_ * std::sqrt(variances_.maxCoeff());
    double low = (ridge ? 1e-12 : 0.02 * noise) / heaviest;
    double high = (ridge ? 1e6 : 8.0 * noise) / lightest;
    if (how_.alpha > 0) high = std::min(high, 0.999 / (how_.alpha * heaviest));
    low = std::min(low, high / 400);
    const double ceiling = high;
    double best = 0.0;
    double least = (*this)(0.0);
    for (const int points : {48, 12, 12}) {
      const double ratio = std::pow(high / low, 1.0 / points);
      for (int k = 0; k <= points; ++k) {
        const double lambda = low * std::pow(ratio, k);
        const double risk = (*this)(lambda);
        if (risk >= least) continue;
        least = risk;
        best = lambda;
      }
      if (best == 0.0) break;
      low = best / ratio;
      high = std::min(best * ratio, ceiling);
    }
    return best;
  }

  const Shrinkage& how_;
  Field field_;
  const ConstVectorRef& variances_;
  double sigma_, unit_;
};

}  // namespace

Vector estimate_risk(const Shrinkage& how, const ConstVectorRef& coefficients,
                     const ConstVectorRef& variances, double sigma, const ConstVectorRef& lambdas) {
  check_shapes(how, coefficients.size());
  const Field field(coefficients, 0, how.complex);
  require(variances.size() == field.count && sigma >= 0, "each coefficient needs a variance");
  // Without noise, the risk is the bias alone.
  const Vector zeros = Vector::Zero(sigma > 0 ? 0 : field.count);
  const ConstVectorRef used = sigma > 0 ? variances : ConstVectorRef(zeros);
  const double unit = sigma > 0 ? sigma : 1.0;
  const Risk risk(how, field, used, unit);
  return lambdas.unaryExpr([&](double lambda) { return risk(lambda, true) * unit * unit; });
}

Vector choose_lambda(const Shrinkage& how, const ConstMatrixRef& coefficients,
                     const ConstVectorRef& variances, const ConstVectorRef& sigmas) {
  check_shapes(how, coefficients.rows());
  require(variances.size() * (how.complex ? 2 : 1) == coefficients.rows() &&
              sigmas.size() == coefficients.cols(),
          "each coefficient needs a variance, and each field a sigma");
  Vector lambdas = Vector::Zero(sigmas.size());
  parallel_for(sigmas.size(), [&](Index k) {
    // Noise this far below the data changes nothing, and its square would not be a double.
    if (!(sigmas[k] > 1e-100 * coefficients.col(k).cwiseAbs().maxCoeff()) ||
        !coefficients.col(k).allFinite())
      return;
    lambdas[k] = Risk(how, Field(coefficients, k, how.complex), variances, sigmas[k]).minimum();
  });
  return lambdas;
}

}  // namespace hyperinterp
