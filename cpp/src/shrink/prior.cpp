// The constants here were fitted to the paper's two problems, and to the tuning half of
// benchmarks/quality_suite.py. Distances are in levels, and one level is a factor of 2 in the
// variance.
#include "shrink/prior.hpp"

#include <array>
#include <atomic>
#include <cmath>
#include <numbers>

#include "base/tuning/shrink.hpp"
#include "linalg/kernel.hpp"
#include "shrink/states.hpp"

namespace hyperinterp {
namespace {

constexpr Index kLevels = Prior::kLevels;

/// A share of the coefficients lies within `width` of the band's level. The rest start `gap` below
/// it, and reach about `depth` further.
struct Shape {
  double share, width, gap, depth;
};
constexpr std::array<Shape, Prior::kShapes> kShapeTable{{
    {1.0, 0.6, 0.7, 6.0},
    {0.65, 1.8, 0.7, 6.0},
    {0.45, 1.0, 5.0, 50.0},
    {0.3, 1.8, 0.7, 20.0},
    {2e-4, 1.8, 0.7, 4.0},
}};

/// Levels that the variance falls by from one band to the next.
constexpr std::array kRates{0.0, 0.25, 0.7, 1.5, 3.0, 5.0, 8.0};
constexpr Index kRateCount = kRates.size();

/// The matrix that moves a level by `offset` with weight(offset). The ends keep what passes them.
template <class Weight>
Matrix level_kernel(const Weight& weight) {
  Matrix kernel = Matrix::Zero(kLevels, kLevels);
  for (Index offset = -2 * kLevels; offset <= kLevels; ++offset) {
    const double mass = weight(static_cast<double>(offset));
    for (Index from = 0; from < kLevels; ++from) {
      kernel(std::clamp<Index>(from + offset, 0, kLevels - 1), from) += mass;
    }
  }
  return kernel / kernel.col(0).sum();
}

double bell(double x, double width) {
  return std::exp(-0.5 * x * x / (width * width)) / (std::sqrt(2 * std::numbers::pi) * width);
}

double exponential_tail(double x, double scale) {
  return x > 0 ? std::exp(-x / scale) / scale : 0.0;
}

Matrix mixture_weights(const Shape& shape) {
  // The upward tail keeps a lone large coefficient from being taken for noise.
  return level_kernel([&](double c) {
    return shape.share * bell(c, shape.width) +
           (1 - shape.share) * exponential_tail(-c - shape.gap, shape.depth) +
           0.01 * exponential_tail(c, 40.0);
  });
}

/// Against a weight of 1 for staying, a move of k places has `down` or `up` times 0.3^(k - 1).
Matrix neighbour_kernel(Index count, double down, double up) {
  Matrix kernel(count, count);
  for (Index from = 0; from < count; ++from) {
    for (Index to = 0; to < count; ++to) {
      kernel(to, from) =
          to == from ? 1.0 : (to < from ? down : up) * std::pow(0.3, std::abs(to - from) - 1);
    }
    kernel.col(from) /= kernel.col(from).sum();
  }
  return kernel;
}

void move_levels(const Matrix& kernel, const double* from, Index columns, double* to) {
  multiply_packs(kLevels, kernel.data(), kLevels, {from, kLevels, columns, 1, kLevels}, to, kLevels,
                 Update::assign);
}

}  // namespace

Prior::Prior(bool complex) {
  Matrix weights(kMixtures, kLevels);
  for (Index shape = 0; shape < kShapes; ++shape) {
    weights.middleRows(shape * kLevels, kLevels) = mixture_weights(kShapeTable[shape]).transpose();
  }
  Matrix density(kLevels, kKnots);
  Vector share(kLevels);
  for (Index c = 0; c < kLevels; ++c) {
    share[c] = 1 / (1 + std::ldexp(1.0, static_cast<int>(c + kLowest)));
    for (Index knot = 0; knot < kKnots; ++knot) {
      const double mantissa =
          1 + std::ldexp(static_cast<double>(knot % (1 << kKnotBits)), -kKnotBits);
      const double q = std::ldexp(mantissa, static_cast<int>(knot >> kKnotBits)) - 1;
      const double exponent = (complex ? 1.0 : 0.5) * (std::log(share[c]) - q * share[c]);
      density(c, knot) = exponent > tuning::kLeastLogDensity ? std::exp(exponent) : 0.0;
    }
  }
  const Matrix marginal = product(view(weights), view(density));
  log_density = marginal.array().log();
  for (Matrix* moment : {&noise_share, &noise_share_squared}) {
    density = share.asDiagonal() * density;
    *moment = product(view(weights), view(density)).cwiseQuotient(marginal);
  }

  for (const double rate : kRates) {
    falls_[0].push_back(level_kernel([&](double c) {
      return bell(c + rate, 0.4 + 0.16 * rate) + 0.03 * exponential_tail(-c - rate, 2.5) +
             0.012 * exponential_tail(c + rate, 6.0);
    }));
    falls_[1].emplace_back(falls_[0].back().transpose());
  }
  dips_[0] = level_kernel(
      [](double c) { return (c == 0 ? 1.0 : 0.0) + 0.08 * exponential_tail(-c, 14.0); });
  dips_[1] = dips_[0].transpose();
  const Matrix shapes = neighbour_kernel(kShapes, 0.025, 0.025);
  const Matrix rates = neighbour_kernel(kRateCount, 0.06, 0.13);
  switches_.resize(kShapes * kRateCount, kShapes * kRateCount);

  for (Index from = 0; from < kRateCount; ++from) {
    for (Index to = 0; to < kRateCount; ++to) {
      switches_.block(to * kShapes, from * kShapes, kShapes, kShapes) = rates(to, from) * shapes;
    }
  }
}

const Prior& Prior::get(bool complex) {
  // Neither table is guarded by a lock, which a child of fork could find held.
  static std::array<std::atomic<const Prior*>, 2> tables{};
  std::atomic<const Prior*>& table = tables.at(complex ? 1 : 0);
  const Prior* existing = table;
  if (existing != nullptr) return *existing;
  std::unique_ptr<const Prior> fresh(new Prior(complex));
  return table.compare_exchange_strong(existing, fresh.get()) ? *fresh.release() : *existing;
}

/// States are matrices with a row for each level, and a column for each shape and rate.
void Prior::drift(const Matrix& from, Matrix& to, Matrix& scratch, bool backwards) const {
  const View switches = backwards ? view(switches_) : view(switches_).transposed();
  const auto fall = [&](const Matrix& in, Matrix& out) {
    for (Index rate = 0; rate < kRateCount; ++rate) {
      move_levels(falls_[backwards ? 1 : 0][rate], in.data() + rate * kMixtures, kShapes,
                  out.data() + rate * kMixtures);
    }
  };
  const auto change = [&](const Matrix& in, Matrix& out) {
    multiply_packs(kLevels, in.data(), kLevels, switches, out.data(), kLevels, Update::assign);
  };
  if (backwards) {
    fall(from, scratch);
    change(scratch, to);
  } else {
    change(from, scratch);
    fall(scratch, to);
  }
}

void Prior::infer(Matrix& mixtures) const {
  const Index bands = mixtures.cols();
  Matrix evidence(kMixtures, bands);
  for (Index b = 0; b < bands; ++b) {
    const double best = mixtures.col(b).maxCoeff();
    for (double& value : mixtures.col(b))
      value = value > best + tuning::kLeastLogEvidence ? std::exp(value - best) : 0.0;
    move_levels(dips_[1], &mixtures(0, b), kShapes, &evidence(0, b));
  }
  // This is the forward-backward algorithm. past[b] is the probability of each state given the
  // bands before b, and `future` is the likelihood of the bands after b.
  Matrix future = Matrix::Ones(kLevels, kShapes * kRateCount);
  Matrix scratch = future;
  Matrix weighed = scratch;
  const auto weigh = [&](const Matrix& state, Index b) {
    weigh_states(kRateCount, &evidence(0, b), state.data(), weighed.data());
  };
  std::vector<Matrix> past(bands, future);
  for (Index b = 1; b < bands; ++b) {
    weigh(past[b - 1], b - 1);
    drift(weighed, past[b], scratch, false);
  }

  Vector others(kMixtures);
  for (Index b = bands - 1; b >= 0; --b) {
    sum_over_rates(kRateCount, past[b].data(), future.data(), others.data());
    move_levels(dips_[0], others.data(), kShapes, scratch.data());
    mixtures.col(b).array() *= Eigen::Map<const Eigen::ArrayXd>(scratch.data(), kMixtures);
    mixtures.col(b) /= mixtures.col(b).sum();
    weigh(future, b);
    drift(weighed, future, scratch, true);
  }
}

}  // namespace hyperinterp
