// Compression by sampling.
#pragma once

#include <optional>

#include "compression/rule_summary.hpp"
#include "hyperinterp/quadrature.hpp"

namespace hyperinterp {

/// Two rules with the same moments. The first has at most as many nodes as there are moments, and
/// its error is measured. The second is the sample from which it was drawn.
struct SampledSelection {
  Selection few, sample;
};

/// Finds positive weights with the summary's moments on some of its nodes, which fill a region of
/// two or three dimensions. `is_exact` says whether the summary's own weights have those moments.
std::optional<SampledSelection> select_nodes(const ConstMatrixRef& nodes,
                                             const RuleSummary& summary, Index dimension,
                                             Index moments, bool is_exact);

/// Does the job of compress(), several times faster than recombination. It returns nothing unless
/// the region has two or three dimensions and many moments, or if its result fails a check.
std::optional<Selection> compress_by_sampling(const ConstMatrixRef& nodes,
                                              const ConstVectorRef& weights, Index exactness,
                                              bool on_sphere);

}  // namespace hyperinterp
