// Lasso hyperinterpolation of exp(x + y) on two overlapping disks.
#include <cmath>
#include <cstdio>
#include <hyperinterp/quadrature.hpp>
#include <hyperinterp/recurrence.hpp>
#include <hyperinterp/shrink.hpp>

namespace hi = hyperinterp;

int main() {
  constexpr hi::Index kDegree = 15;
  const hi::Matrix disks{{0.0, 0.8}, {0.0, 0.3}, {0.7, 0.5}};  // A column is x, y, radius.
  const hi::Rule rule = hi::disk_union_rule(disks, 2 * kDegree);
  const hi::Sampled space = hi::orthonormalize(rule.nodes, rule.weights, kDegree);

  const hi::Vector values = rule.nodes.colwise().sum().array().exp();
  hi::Vector raw(space.basis()->size());
  space.analyze(values, rule.weights, raw);

  const hi::Vector one = hi::Vector::Ones(1);
  hi::Vector shrunk(raw.size());
  hi::shrink({.kind = hi::Threshold::soft, .penalties = one, .filter = one}, raw, 1e-12 * one,
             shrunk);

  const hi::Matrix point{{0.9}, {0.1}};
  hi::Vector fitted(1);
  hi::Sampled(space.basis(), point).synthesize(shrunk, fitted);
  const double error = std::abs(fitted[0] - std::exp(point.sum()));
  std::printf("p(0.9, 0.1) = %.12f, off by %.1e\n", fitted[0], error);
  return error < 1e-9 ? 0 : 1;
}
