// Denoises exp(x + y) on two overlapping disks, with nothing to tune.
#include <cstdio>
#include <hyperinterp/hyperinterp.hpp>

namespace hi = hyperinterp;

int main() {
  const hi::Matrix disks{{0.0, 0.8}, {0.0, 0.3}, {0.7, 0.5}};  // A column is x, y, radius.
  const hi::Space space(hi::domains::union_of_disks(disks), 15);
  const hi::Vector truth = space.nodes().colwise().sum().array().exp();
  const hi::Vector noisy = truth + 0.1 * hi::Vector::Random(truth.size());

  const hi::Approximant p = space.fit(noisy, hi::operators::empirical_bayes());
  const double left = (p(space.nodes()) - truth).norm() / (noisy - truth).norm();
  std::printf("p(0.9, 0.1) = %.3f, and %.0f%% of the noise is left\n",
              p(hi::Matrix{{0.9}, {0.1}})(0), 100 * left);
  return left < 0.4 ? 0 : 1;
}
