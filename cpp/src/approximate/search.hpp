// What the two searches for a degree share.
#pragma once

#include "approximate/sampled_function.hpp"

namespace hyperinterp {

/// A search aims at this share of the tolerance, since the checks can miss the largest error.
inline constexpr double kAimedShare = 0.8;

/// Why a search that has not met the tolerance went no further.
enum class SearchEnd : char { degree, calls, memory, noise, basis };

struct SearchResult {
  Space space;
  Matrix coefficients;
  /// The relative error of each field.
  Vector errors;
  SearchEnd end;
  /// The highest degree that was tried.
  Index reached;
};

/// For a product of Jacobi measures.
SearchResult search_box(SampledFunction& f, const std::vector<JacobiMeasure>& measures,
                        const ApproximateOptions& options);
/// For any domain.
SearchResult search_total_degree(SampledFunction& f, const ApproximateOptions& options);

/// Watches the error as the nodes grow in number, and says when to look for a noise floor.
class StallWatch {
 public:
  /// It also reports the progress.
  bool has_stalled(double nodes, double error, double tol);

 private:
  double nodes_ = 0.0, error_ = 0.0, next_look_ = 0.0;
};

/// The degree after which the sizes of a series are those of its noise.
Index degree_above_floor(const Vector& sizes);

}  // namespace hyperinterp
