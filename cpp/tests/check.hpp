// The little that the C++ tests need: checks that count, and an exit status.
#pragma once

#include <Eigen/Core>
#include <cmath>
#include <cstdio>

namespace testing {

inline int passed = 0;
inline int failed = 0;

inline void check(bool condition, const char* what) {
  ++(condition ? passed : failed);
  if (!condition) std::printf("FAILED: %s\n", what);
}

/// Whether |actual - expected| <= atol + rtol |expected|. A NaN is close to nothing.
inline bool is_close(double actual, double expected, double rtol, double atol) {
  return actual == expected || (std::isfinite(expected) &&
                                std::abs(actual - expected) <= atol + rtol * std::abs(expected));
}

inline void check_close(double actual, double expected, double rtol, double atol,
                        const char* what) {
  const bool close = is_close(actual, expected, rtol, atol);
  check(close, what);
  if (!close) std::printf("  found %.17g, expected %.17g\n", actual, expected);
}

/// One check that the shapes are equal and every entry is close. It prints the first that is not.
inline void check_close(const Eigen::MatrixXd& actual, const Eigen::MatrixXd& expected, double rtol,
                        double atol, const char* what) {
  if (actual.rows() != expected.rows() || actual.cols() != expected.cols()) {
    check(false, what);
    std::printf("  found %td x %td, expected %td x %td\n", actual.rows(), actual.cols(),
                expected.rows(), expected.cols());
    return;
  }
  for (Eigen::Index j = 0; j < actual.cols(); ++j) {
    for (Eigen::Index i = 0; i < actual.rows(); ++i) {
      if (is_close(actual(i, j), expected(i, j), rtol, atol)) continue;
      check_close(actual(i, j), expected(i, j), rtol, atol, what);
      std::printf("  in row %td, column %td\n", i, j);
      return;
    }
  }
  check(true, what);
}

/// Prints the counts, and returns the exit status for main().
inline int finish() {
  std::printf("%d passed, %d failed\n", passed, failed);
  return failed == 0 ? 0 : 1;
}

}  // namespace testing

using testing::check;
using testing::check_close;
using testing::finish;
