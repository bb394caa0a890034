#include "kriging/posterior.hpp"

#include "base/text.hpp"
#include "hyperinterp/host.hpp"
#include "kriging/low_rank.hpp"

namespace hyperinterp {
namespace {

/// This replaces kMergedError for a very smooth field, where the errors of many cells have one sign
/// and do not average out. It was chosen by trial. With kMergedError, such fields have up to 9%
/// more error.
constexpr double kSmoothMergedError = 0.001;
/// This replaces kDenseSites for a smooth field, which patches serve less well. It bounds the work,
/// and the matrix takes 50 MB.
constexpr Index kDenseSmoothSites = 2500;
/// All the posteriors of a batch keep their factors if those take at most 256 MB.
constexpr double kKeptFactorDoubles = 1 << 25;
/// The doubles of a cell tree for each point, about.
constexpr double kTreeDoubles = 40;

// The sizes of patches trade accuracy for work, and were chosen by comparison with exact solves.

/// The number of sites of a patch in one, two, three and more dimensions.
constexpr std::array<Index, 4> kPatchSites{160, 256, 640, 1280};
/// A patch is halved until the leaves in it and its margin are at most this fraction of its sites.
constexpr double kInnerFraction = 0.8;
/// The widest patches lie in gaps, where the mean depends on the whole rim. So those that are wider
/// than this quantile get kWidePatchFactor times the sites, up to the most that any patch has.
constexpr double kWideQuantile = 0.9;
constexpr Index kWidePatchFactor = 3;
/// The variance depends less on distant points than the mean does. So its patches have only this
/// fraction of the sites, and this fraction of the margin.
constexpr double kVarianceSites = 0.5;
constexpr double kVarianceMargin = 0.2;

/// No leverage is taken to be nearer to 1 than this, which is about its rounding error.
constexpr double kLeastSpareLeverage = 1e-13;

}  // namespace

class Posterior::Solver {
 public:
  explicit Solver(const Posterior& owner)
      : owner_(owner),
        matern_(Matern::shared(owner.prior_.smoothness)),
        tree_(owner.observations_, owner.prior_, owner.whitening_,
              owner.prior_.smoothness >= kVerySmoothField ? kSmoothMergedError : kMergedError),
        patches_({{tree_.bounds()}}) {
    const bool smooth = owner.prior_.smoothness >= kSmoothField;
    if (tree_.leaves() <= (smooth ? kDenseSmoothSites : kDenseSites)) {
      require_memory(square(to_double(tree_.leaves())), text("kriging %td sites", tree_.leaves()));
      dense_.emplace(matern_, tree_.sites(tree_.coarsened(tree_.leaves())));
      return;
    }
    if (smooth) low_rank_ = LowRankSystem::of(matern_, tree_);
    if (low_rank_) return;
    const bool on_sphere = starts_on_sphere(owner.observations_.points);
    const Index dimensions = owner.observations_.dimension() - (on_sphere ? 1 : 0);
    patch_sites_ = kPatchSites[std::min(dimensions, std::ssize(kPatchSites)) - 1];
    patches_ = Patches::cut(tree_, static_cast<Index>(kInnerFraction * to_double(patch_sites_)),
                            on_sphere);
  }

  [[nodiscard]] std::vector<Solved> solve(const ConstMatrixRef& values) const {
    const Index fields = values.cols();
    const Index s = owner_.observations_.dimension();
    require_memory(to_double(patches_.size() / 2 * patch_sites_) * to_double(s + fields),
                   text("kriging %td fields on %td patches", fields, patches_.size() / 2 + 1));
    const auto centres =
        std::make_shared<Centres>(Centres{owner_.whitening_, owner_.prior_.smoothness, patches_,
                                          std::vector<Matrix>(patches_.size())});
    Work work{*centres, std::vector<Vector>(fields),
              std::vector<Solved>(fields, {{centres, std::vector<Vector>(patches_.size())}, {}}),
              std::vector<SiteFigures>(tree_.size())};
    parallel_for(fields,
                 [&](Index k) { work.cell_values[k] = tree_.values_of_cells(values.col(k)); });
    if (dense_) {
      solve_patch(0, *dense_, tree_.coarsened(tree_.leaves()), tree_.leaves(), work);
    } else if (low_rank_) {
      solve_low_rank(*low_rank_, work);
    } else {
      solve_patches(work);
    }
    leave_each_out(low_rank_ ? low_rank_->cells() : tree_.coarsened(tree_.leaves()), values, work);
    return std::move(work.solved);
  }

  [[nodiscard]] Vector variances(const Matrix& places) const {
    if (dense_) return dense_->variances(places);
    if (low_rank_) return low_rank_->variances(places);
    std::vector<std::vector<Index>> points(patches_.size());
    std::vector<std::vector<double>> weights(patches_.size());
    for (Index j = 0; j < places.cols(); ++j) {
      patches_.for_each_at(&places(0, j), kVarianceMargin, [&](Index patch, double weight) {
        points[patch].push_back(j);
        weights[patch].push_back(weight);
      });
    }
    const std::vector<Index> reached =
        indices_where(patches_.size(), [&](Index patch) { return !points[patch].empty(); });
    std::vector<Vector> parts(reached.size());
    parallel_for(std::ssize(reached), [&](Index i) {
      const Patch& patch = patches_[reached[i]];
      const Cells cells =
          tree_.around(patch.box.widened(kVarianceMargin * patch.margin),
                       static_cast<Index>(kVarianceSites * to_double(patch_sites_)));
      parts[i] = DenseSystem(matern_, tree_.sites(cells))
                     .variances(take_columns(places, points[reached[i]]));
    });
    Vector sums = filled_vector(places.cols(), 0.0);
    Vector total_weights = sums;
    for (std::size_t i = 0; i < reached.size(); ++i) {
      for (Index m = 0; m < parts[i].size(); ++m) {
        sums[points[reached[i]][m]] += weights[reached[i]][m] * parts[i][m];
        total_weights[points[reached[i]][m]] += weights[reached[i]][m];
      }
    }
    for (Index j = 0; j < sums.size(); ++j) sums[j] /= total_weights[j];
    return sums;
  }

 private:
  /// What the solution says of one site, which its observations share.
  struct SiteFigures {
    /// One minus the leverage, and the posterior variance.
    double spare = 1.0, variance = 0.0;
    /// The error of predicting the site from the others is this times its weight, or 0 if unknown.
    double error_factor = 0.0;
    /// Where that weight is.
    Index patch = 0, row = 0;
  };

  struct Work {
    Centres& centres;
    /// For each field.
    std::vector<Vector> cell_values;
    std::vector<Solved> solved;
    /// For each cell.
    std::vector<SiteFigures> figures;
  };

  /// The last `own` cells are those that the patch reports on.
  void solve_patch(Index patch, const DenseSystem& system, const Cells& cells, Index own,
                   Work& work) const {
    work.centres.rows[patch] = system.centres();
    parallel_for(std::ssize(work.solved), [&](Index k) {
      work.solved[k].mean.terms[patch] = system.solve(take(work.cell_values[k], cells));
    });
    const Vector precisions = system.last_precisions(own);
    const Vector noises = tree_.sites(cells).variances;
    for (Index i = 0; i < own; ++i) {
      const Index row = std::ssize(cells) - own + i;
      const double precision = std::max(precisions[i], kLeastSpareLeverage / (1 + noises[row]));
      const double spare = std::min(noises[row] * precision, 1.0);
      work.figures[cells[row]] = {spare, noises[row] * (1 - spare), 1 / precision, patch, row};
    }
  }

  void solve_patches(Work& work) const {
    std::vector<double> margins;
    for (Index i = 0; i < patches_.size(); ++i) {
      if (patches_[i].child == 0) margins.push_back(patches_[i].margin);
    }
    std::ranges::sort(margins);
    const double wide =
        margins[static_cast<Index>(kWideQuantile * to_double(std::ssize(margins) - 1))];
    const Index wide_sites = std::min(kWidePatchFactor * patch_sites_, kPatchSites.back());
    parallel_for(patches_.size(), [&](Index i) {
      const Patch& patch = patches_[i];
      if (patch.child > 0) return;
      report_progress("posterior", to_double(i) / to_double(patches_.size()));
      Cells cells = tree_.around(patch.box.widened(patch.margin),
                                 patch.margin > wide ? wide_sites : patch_sites_);
      const auto is_other = [&](Index cell) {
        return !tree_.is_leaf(cell) || patch.box.distance_to(tree_.place(cell)) > 0 ||
               !patches_.owns(i, tree_.place(cell));
      };
      const Index own = cells.end() - std::partition(cells.begin(), cells.end(), is_other);
      solve_patch(i, DenseSystem(matern_, tree_.sites(cells)), cells, own, work);
    });
  }

  void solve_low_rank(const LowRankSystem& system, Work& work) const {
    LowRankSystem::Solution found = system.solve(matern_, tree_, work.cell_values);
    work.centres.rows[0] = system.centres();
    for (std::size_t k = 0; k < work.solved.size(); ++k)
      work.solved[k].mean.terms[0] = std::move(found.terms[k]);
    for (Index i = 0; i < found.leverages.size(); ++i) {
      work.figures[system.cells()[i]] = {std::max(1 - found.leverages[i], kLeastSpareLeverage),
                                         found.variances[i]};
    }
  }

  // A site's leverage H is shared among its observations. One with the leverage h has the error
  // r / (1 - h), where r is its residual. If it is alone in its site, the system gives that error
  // without the cancellation.
  void leave_each_out(const Cells& cells, const ConstMatrixRef& values, Work& work) const {
    const Observations& all = owner_.observations_;
    const double unit = all.unit_variance(owner_.prior_);
    const auto is_direct = [&](Index cell) {
      return tree_.members(cell) == 1 && work.figures[cell].error_factor > 0;
    };
    LeaveOneOut common{Vector(all.count()), Vector(all.count()), Vector(all.count())};
    Vector spares(all.count());
    std::vector<Index> indirect;
    for (const Index cell : cells) {
      const SiteFigures& site = work.figures[cell];
      tree_.for_each_member(cell, [&](Index j, double share) {
        spares[j] = 1 - share + share * site.spare;
        common.field_variances[j] = unit * site.variance / spares[j];
        common.noise_variances[j] = all.variance(j, owner_.prior_) + unit * kJitter;
        if (!is_direct(cell)) indirect.push_back(j);
      });
    }
    std::vector<const Expansion*> means;
    means.reserve(work.solved.size());
    for (const Solved& each : work.solved) means.push_back(&each.mean);
    Matrix fitted(std::ssize(indirect), values.cols());
    evaluate_expansions(means, take_columns(all.points, indirect), fitted);
    parallel_for(values.cols(), [&](Index k) {
      Solved& solved = work.solved[k];
      solved.left_out = common;
      Vector& errors = solved.left_out.errors;
      for (Index i = 0; i < fitted.rows(); ++i)
        errors[indirect[i]] = (values(indirect[i], k) - fitted(i, k)) / spares[indirect[i]];
      for (const Index cell : cells) {
        if (!is_direct(cell)) continue;
        const SiteFigures& site = work.figures[cell];
        tree_.for_each_member(cell, [&](Index j, double) {
          errors[j] = site.error_factor * solved.mean.terms[site.patch][site.row];
        });
      }
    });
  }

  const Posterior& owner_;
  std::shared_ptr<const Matern> matern_;
  CellTree tree_;
  std::optional<DenseSystem> dense_;
  std::optional<LowRankSystem> low_rank_;
  /// A single patch if there is a global system.
  Patches patches_;
  Index patch_sites_ = 0;
};

Posterior::Posterior(Observations observations, Prior prior, bool keeps_factors)
    : observations_(std::move(observations)),
      prior_(std::move(prior)),
      whitening_(Whitening::of(prior_, observations_.points)),
      keeps_factors_(keeps_factors) {}

std::shared_ptr<const Posterior::Solver> Posterior::solver() const {
  const auto make = [&] { return std::make_shared<const Solver>(*this); };
  return keeps_factors_ ? solver_.get(make) : make();
}

std::vector<Solved> Posterior::solve(const ConstMatrixRef& values) const {
  return solver()->solve(values);
}

Vector Posterior::variances(const ConstMatrixRef& points) const {
  Vector result = solver()->variances(whitening_(points));
  const double unit = observations_.unit_variance(prior_);
  for (double& each : result) each = unit * std::max(each, kJitter);
  return result;
}

double working_doubles(Index points) {
  return square(to_double(std::min(points, kDenseSmoothSites))) + kTreeDoubles * to_double(points);
}

bool may_keep_factors(Index posteriors, Index points) {
  const double doubles = to_double(posteriors) * working_doubles(points);
  return posteriors == 1 || (doubles <= kKeptFactorDoubles && fits_in_memory(4 * doubles));
}

}  // namespace hyperinterp
