#include "evaluate/refine.hpp"

#include <atomic>
#include <cmath>
#include <map>
#include <mutex>
#include <optional>

#include "base/constants.hpp"
#include "base/text.hpp"
#include "evaluate/piece_form.hpp"
#include "evaluate/tree_walk.hpp"
#include "hyperinterp/host.hpp"

namespace hyperinterp {
namespace {

/// No tolerance is taken to be below this, which is about the rounding of a piece.
constexpr double kFinestTolerance = 4e-15;
/// Last terms below this share of a polynomial's largest sample are the noise of its own
/// evaluation.
constexpr double kPolynomialNoise = 1e-11;
/// An interpolant errs by at least this many times its last terms.
constexpr double kErrorOverTail = 10;
/// A patch's halves are sampled afresh if its error is over this share of the tolerance. If
/// rounding is the cause, that helps only while the function is kUsefulGrowth times larger on the
/// cell than it must be.
constexpr double kPatchShare = 0.4;
constexpr double kUsefulGrowth = 30;
/// Terms below this share of the tolerance are dropped, unless together they make kMostDropped of
/// it.
constexpr double kDroppedTerm = 1e-6;
constexpr double kMostDropped = 0.005;
/// A cell is halved before it is sampled if an axis of a box needs more nodes than this. On a line
/// that is cheap, and otherwise it only bounds the matrices.
constexpr Index kMostLineNodes = 100;
constexpr Index kMostAxisNodes = 1500;
/// A cell is covered by at most this many balls along an axis, to see whether it meets the domain.
constexpr double kMostCoveringBalls = 16;
/// A cell that is sampled afresh is halved at most this many more times along one axis than along
/// another.
constexpr Index kMostThinning = 8;
/// A corner is checked this share of the sides inside its cell.
constexpr double kCornerInset = 1e-9;
/// The pilot run follows this many cells of a level that are still to be sampled, and as many
/// others.
constexpr Index kPilotCells = 48;
/// A function that is no polynomial gets this many samples, and kSamplesForEachSite more for each
/// site, which takes up to a minute or so. Beyond that, the tolerance is widened by steps of
/// kWidening.
constexpr double kSampleBudget = 1 << 26;
constexpr double kSamplesForEachSite = 500;
constexpr double kWidening = 10;
/// Making a table takes this many times its size.
constexpr double kBuildingRoom = 3;

using PatchHandle = std::shared_ptr<const ChebyshevPatch>;

struct Branch {
  AtlasCell cell;
  /// It is null if the cell is still to be sampled.
  PatchHandle patch{};
  /// A bound on the patch's error in each field, and whether fresh samples could lower it.
  Vector errors{};
  bool is_unresolved = false;
  std::vector<std::uint32_t> sites{};
  /// In the pilot run: the cells that this one stands for, and the degrees that have not yet
  /// sufficed.
  double weight = 1.0;
  std::size_t open_degrees = kPieceDegrees.size();
};

struct PilotCount {
  /// For each of kPieceDegrees.
  std::array<double, kPieceDegrees.size()> pieces{};
  double samples = 0.0;
};

class Refiner {
 public:
  explicit Refiner(const Refinement& job)
      : job_(job), source_(job.source), axes_(source_.atlas.axes()) {
    const bool is_halved_first = source_.atlas.kind == Atlas::Kind::box && !source_.may_grow;
    most_nodes_ = axes_ == 1 ? kMostLineNodes : kMostAxisNodes;
    if (!is_halved_first) most_nodes_ = longest_series(source_);
    const Index longest = std::min(longest_series(source_), most_nodes_);
    require_memory(square(to_double(longest)) * 3, "compiling at this degree");
    halving_ = lower_half_matrix(longest);
    for (Index face = 0; face < source_.atlas.faces(); ++face) roots_.push_back({{face}});
    const Locator locator(source_.atlas);
    shares_.resize(axes_, job.sites.cols());
    Located found{};
    for (Index first = 0; first < shares_.cols(); first += kLocatedPoints) {
      const Index count = std::min(kLocatedPoints, shares_.cols() - first);
      locator.locate(&job.sites(0, first), job.sites.rows(), count, found);
      for (Index j = 0; j < count; ++j) {
        for (Index k = 0; k < axes_; ++k) shares_(k, first + j) = found.shares[k][j];
        if (found.faces[j] >= 0)
          roots_[static_cast<Index>(found.faces[j])].sites.push_back(first + j);
      }
    }
  }

  /// It gives up once the samples are beyond the budget.
  PilotCount pilot(double tolerance, double budget) {
    tolerance_ = tolerance;
    is_pilot_ = true;
    PilotCount estimate;
    for (std::vector<Branch> level = roots_; !level.empty() && estimate.samples <= budget;) {
      // Sums in a fixed order keep the result independent of the threads.
      std::map<AtlasCell, PilotCount> parts;
      for (const Branch& branch : level) parts[branch.cell];
      level = thinned(walk_level(std::move(level), [&](Branch branch, std::vector<Branch>& next) {
        PilotCount& own = parts.at(branch.cell);
        const bool was_sampled = branch.patch != nullptr;
        if (!prepare(branch)) return;
        if (branch.patch && !was_sampled)
          own.samples = branch.weight * to_double(size_of(source_.nodes(branch.cell)));
        Misses misses = misses_of(branch);
        for (; branch.open_degrees > 0 &&
               suffices(branch, misses, kPieceDegrees[branch.open_degrees - 1]);
             --branch.open_degrees)
          own.pieces[branch.open_degrees - 1] = branch.weight;
        if (branch.open_degrees > 0)
          divide(std::move(branch), kPieceDegrees[branch.open_degrees - 1], next);
      }));
      for (const auto& [cell, part] : parts) {
        estimate.samples += part.samples;
        for (std::size_t i = 0; i < part.pieces.size(); ++i) estimate.pieces[i] += part.pieces[i];
      }
    }
    return estimate;
  }

  /// There is no result if that takes more samples than the budget.
  std::optional<Pieces> build(Index degree, double budget) {
    std::atomic<Index> samples = 0;
    is_pilot_ = false;
    const PieceForm form(axes_, degree);
    std::vector<std::pair<AtlasCell, Vector>> leaves;
    walk_tree(
        roots_,
        [&](Branch branch, std::vector<Branch>& next) {
          if (!branch.patch) {
            const Index spent = samples += size_of(source_.nodes(branch.cell));
            if (to_double(spent) > budget) return;
          }
          if (!prepare(branch)) return;
          if (!suffices(branch, misses_of(branch), degree)) {
            divide(std::move(branch), degree, next);
            return;
          }
          if (!branch.patch) return;
          Vector terms = form.coefficients(branch.patch->terms());
          const std::scoped_lock lock(mutex_);
          leaves.emplace_back(branch.cell, std::move(terms));
          if (leaves.size() == leaves.capacity()) {
            // The pilot run may have missed much of the work.
            require_room(to_double(std::ssize(leaves)), form.size());
          }
        },
        "compile");
    if (to_double(samples) > budget) return {};
    sampled_.clear();
    std::ranges::sort(leaves, {}, &std::pair<AtlasCell, Vector>::first);
    const Index count = std::ssize(leaves);
    Pieces pieces{source_.atlas, Matrix(1 + 2 * axes_, count), form.exponents(),
                  Matrix(form.size() * source_.fields, count)};
    for (Index i = 0; i < count; ++i) {
      const AtlasCell& cell = leaves[i].first;
      pieces.cells(0, i) = to_double(cell.face);
      for (Index k = 0; k < axes_; ++k) {
        pieces.cells(1 + 2 * k, i) = to_double(cell.depth[k]);
        pieces.cells(2 + 2 * k, i) = to_double(cell.index[k]);
      }
      assign(pieces.coefficients.col(i), leaves[i].second);
    }
    return pieces;
  }

  void require_room(double pieces, Index terms) const {
    const double doubles = pieces * to_double(terms * source_.fields);
    if (fits_in_memory(kBuildingRoom * doubles)) return;
    require_memory(kBuildingRoom * doubles,
                   text("a table of about %.2g pieces (%.3g MB) for the tolerance %g", pieces,
                        8e-6 * doubles, tolerance_));
  }

 private:
  /// For each total degree n: the error of keeping the terms up to n, over the allowed one, in the
  /// worst field.
  using Misses = std::array<double, kPieceDegrees.back() + 1>;

  /// Keeps a few evenly spread cells of each kind, with weights that make up for the rest.
  static std::vector<Branch> thinned(std::vector<Branch> level) {
    std::vector<Branch> kept;
    for (const bool has_patch : {false, true}) {
      const std::vector<Index> alike = indices_where(
          std::ssize(level), [&](Index i) { return (level[i].patch != nullptr) == has_patch; });
      const std::vector<Index> drawn = spread_sample(std::ssize(alike), kPilotCells);
      for (const Index i : drawn) {
        kept.push_back(level[alike[i]]);
        kept.back().weight *= to_double(std::ssize(alike)) / to_double(std::ssize(drawn));
      }
    }
    return kept;
  }

  [[nodiscard]] bool meets_domain(const AtlasCell& cell) const {
    if (!job_.is_near_domain) return true;
    const Atlas& atlas = source_.atlas;
    std::array<double, kMostAxes> lengths{};
    for (Index k = 0; k < axes_; ++k) lengths[k] = atlas.side(cell.face, k) * cell.width(k);
    const double shortest_side = *std::min_element(lengths.begin(), lengths.begin() + axes_);
    Lengths balls{1, 1, 1};
    double squared_radius = 0.0;
    for (Index k = 0; k < axes_; ++k) {
      balls[k] =
          static_cast<Index>(std::min(std::round(lengths[k] / shortest_side), kMostCoveringBalls));
      squared_radius += square(lengths[k] / to_double(2 * balls[k]));
    }
    Matrix centres(atlas.dimension(), size_of(balls));
    for (Index j = 0; j < centres.cols(); ++j) {
      std::array<double, kMostAxes> fractions{};
      for (Index k = 0, rest = j; k < axes_; rest /= balls[k++])
        fractions[k] = (to_double(rest % balls[k]) + 0.5) / to_double(balls[k]);
      atlas.place_in(cell, fractions.data(), &centres(0, j));
    }
    return job_.is_near_domain(centres, (1 + kMostDropped) * std::sqrt(squared_radius));
  }

  /// Gives the branch its patch, unless the cell is too large for one. It is false if the cell
  /// needs no piece.
  bool prepare(Branch& branch) {
    if (branch.sites.empty() && !meets_domain(branch.cell)) return false;
    if (!branch.patch) {
      const Lengths shape = source_.nodes(branch.cell);
      if (std::ranges::max(shape) > most_nodes_) return true;
      sample(branch, shape);
    }
    return true;
  }

  void sample(Branch& branch, const Lengths& shape) {
    PatchHandle known;
    {
      const std::scoped_lock lock(mutex_);
      if (const auto found = sampled_.find(branch.cell); found != sampled_.end())
        known = found->second;
    }
    if (!known) {
      require_memory(kPatchRoom * to_double(size_of(shape)) * to_double(source_.fields),
                     "compiling at this degree");
      known = std::make_shared<const ChebyshevPatch>(source_.sample(branch.cell, shape));
      const std::scoped_lock lock(mutex_);
      if (is_pilot_) sampled_.emplace(branch.cell, known);
    }
    if (std::isnan(peak(known->peaks()))) return;
    branch.errors = misses_off_nodes(branch, *known);
    branch.is_unresolved = !source_.is_polynomial;
    // Noise spreads over all the terms. So does the error at a cusp, which the sites then measure.
    const double error_over_tail = std::max(std::sqrt(to_double(size_of(shape))), kErrorOverTail);
    for (Index k = 0; k < source_.fields; ++k) {
      const double tail = known->tail(k, source_.is_polynomial ? 1 : 2);
      const bool is_noise =
          tail <= (source_.is_polynomial ? kPolynomialNoise : kSumRounding) * known->peaks()[k];
      branch.is_unresolved = branch.is_unresolved || !is_noise;
      branch.errors[k] =
          std::max({branch.errors[k], error_over_tail * tail, kSumRounding * known->peaks()[k]});
    }
    adopt(branch, *known);
  }

  /// The largest errors of a patch at the sites in its cell, and at its corners.
  [[nodiscard]] Vector misses_off_nodes(const Branch& branch, const ChebyshevPatch& patch) const {
    Vector misses = filled_vector(source_.fields, 0.0);
    if (source_.is_polynomial) return misses;
    const Index corners = Index{1} << axes_;
    Matrix places = filled_matrix(kMostAxes, corners + std::ssize(branch.sites), 0.0);
    Matrix points(source_.atlas.dimension(), corners);
    for (Index j = 0; j < corners; ++j) {
      std::array<double, kMostAxes> fractions{};
      for (Index k = 0; k < axes_; ++k)
        fractions[k] = std::abs(to_double(j >> k & 1) - kCornerInset);
      source_.atlas.place_in(branch.cell, fractions.data(), &points(0, j));
      for (Index k = 0; k < axes_; ++k) places(k, j) = 2 * fractions[k] - 1;
    }
    for (Index j = corners; j < places.cols(); ++j) {
      for (Index k = 0; k < axes_; ++k)
        places(k, j) = CellAxis(branch.cell, k).place(shares_(k, branch.sites[j - corners]));
    }
    const Matrix at_corners = job_.values_at(points);
    const Matrix found = patch_at_places(patch, places);
    for (Index k = 0; k < found.cols(); ++k) {
      for (Index j = 0; j < found.rows(); ++j) {
        const double value =
            j < corners ? at_corners(j, k) : job_.site_values(branch.sites[j - corners], k);
        misses[k] = std::max(misses[k], std::abs(found(j, k) - value));
      }
    }
    return misses;
  }

  void adopt(Branch& branch, ChebyshevPatch patch) const {
    add_to(branch.errors,
           patch.trim(kDroppedTerm * tolerance_ * job_.scales, kMostDropped / kDroppedTerm));
    branch.patch = std::make_shared<const ChebyshevPatch>(std::move(patch));
  }

  /// The size of a field that the tolerance is relative to on this cell. Where the function is huge
  /// all over a cell of a domain, that can only be at its very edge, or outside.
  [[nodiscard]] double size_on(const Branch& branch, Index field) const {
    const bool is_away = source_.may_grow && job_.sites.size() > 0 && branch.sites.empty();
    const auto terms = branch.patch->terms().entries.col(field);
    double least = 0.0;
    if (is_away) {
      least = peak(terms);
    } else if (source_.may_grow) {
      least = 2 * std::abs(terms[0]) - terms.lpNorm<1>();
    }
    return std::max(job_.scales[field], least);
  }

  /// The part of a patch's error that fresh samples of its halves would remove.
  [[nodiscard]] double avoidable_error(const Branch& branch, Index field, double size) const {
    const bool has_grown = source_.may_grow && branch.patch->peaks()[field] > kUsefulGrowth * size;
    return branch.is_unresolved || has_grown
               ? branch.errors[field]
               : std::min(branch.errors[field], kPatchShare * tolerance_ * size);
  }

  [[nodiscard]] Misses misses_of(const Branch& branch) const {
    Misses worst{};
    if (!branch.patch) worst.fill(kInfinity);
    for (Index field = 0; branch.patch && field < source_.fields; ++field) {
      const Vector beyond = sums_beyond_degrees(branch.patch->terms(), field, std::ssize(worst));
      const double size = size_on(branch, field);
      const double own = avoidable_error(branch, field, size);
      for (Index n = 0; n < beyond.size(); ++n)
        worst[n] = std::max(worst[n], (own + beyond[n]) / (tolerance_ * size));
    }
    return worst;
  }

  [[nodiscard]] static bool suffices(const Branch& branch, const Misses& misses, Index degree) {
    return misses[degree] <= 1 || std::ranges::max(branch.cell.depth) == kDeepestCell;
  }

  /// Appends the halves of a branch, along the axis that does most for pieces of this degree.
  void divide(Branch&& branch, Index degree, std::vector<Branch>& next) const {
    bool is_resampled = !branch.patch;
    Index axis = 0;
    for (Index k = 0; branch.patch && k < source_.fields; ++k) {
      const double size = size_on(branch, k);
      is_resampled =
          is_resampled || avoidable_error(branch, k, size) > kPatchShare * tolerance_ * size;
    }
    const std::array<Index, kMostAxes>& depth = branch.cell.depth;
    if (!branch.patch) {
      const Lengths shape = source_.nodes(branch.cell);
      for (Index k = 1; k < axes_; ++k)
        axis = std::pair(shape[k], -depth[k]) > std::pair(shape[axis], -depth[axis]) ? k : axis;
    } else {
      // A polynomial that has grown too large needs a smaller cell, whatever the degree of the
      // pieces.
      const bool has_grown = is_resampled && source_.is_polynomial;
      axis = roughest_axis(branch.patch->terms(), job_.scales, has_grown ? 0 : degree);
      // A miss at a site says nothing of the direction, so such cells are kept from getting thin.
      const Index longest = std::min_element(depth.begin(), depth.begin() + axes_) - depth.begin();
      if (axis < 0 || (is_resampled && !has_grown && depth[axis] >= depth[longest] + kMostThinning))
        axis = longest;
    }
    std::array<Branch, 2> halves;
    for (Index side = 0; side < 2; ++side)
      halves[side] = {branch.cell.half(axis, side), nullptr, branch.errors,
                      branch.is_unresolved,         {},      branch.weight,
                      branch.open_degrees};
    const CellAxis line(branch.cell, axis);
    for (const std::uint32_t j : branch.sites)
      halves[line.place(shares_(axis, j)) < 0 ? 0 : 1].sites.push_back(j);
    if (!is_resampled) {
      std::array<ChebyshevPatch, 2> patches = branch.patch->halves(axis, halving_);
      for (Index side = 0; side < 2; ++side) adopt(halves[side], std::move(patches[side]));
    }
    std::ranges::move(halves, std::back_inserter(next));
  }

  /// The doubles that the patches of a level take, for each term of a sampled one.
  static constexpr double kPatchRoom = 16;

  const Refinement& job_;
  const PatchSource& source_;
  Index axes_, most_nodes_;
  Matrix halving_, shares_;
  std::vector<Branch> roots_;
  double tolerance_ = 0.0;
  bool is_pilot_ = true;
  std::mutex mutex_;
  /// The patches that the pilot run has sampled.
  std::map<AtlasCell, PatchHandle> sampled_;
};

/// The place in kPieceDegrees of the quickest degree whose table fits, or else of the one with the
/// smallest table.
std::size_t best_degree(const PilotCount& estimate, Index axes, Index fields) {
  std::vector<std::tuple<bool, double, std::size_t>> ranks;
  for (std::size_t i = 0; i < kPieceDegrees.size(); ++i) {
    if (!is_piece_degree(axes, kPieceDegrees[i])) continue;
    const Index terms = piece_exponents(axes, kPieceDegrees[i]).cols() * fields;
    const double doubles = estimate.pieces[i] * to_double(terms);
    const bool fits = fits_in_memory(kBuildingRoom * doubles);
    ranks.emplace_back(!fits, fits ? expected_time(terms, estimate.pieces[i]) : doubles, i);
  }
  return std::get<2>(std::ranges::min(ranks));
}

}  // namespace

Refined refine(const Refinement& job, double tolerance) {
  Refiner refiner(job);
  const Index axes = job.source.atlas.axes();
  const double budget = job.source.is_polynomial
                            ? kInfinity
                            : kSampleBudget + kSamplesForEachSite * to_double(job.sites.cols());
  tolerance = std::max(tolerance, kFinestTolerance);
  for (bool is_too_rough = false;; is_too_rough = true) {
    if (const PilotCount estimate = refiner.pilot(tolerance, budget); estimate.samples <= budget) {
      const std::size_t best = best_degree(estimate, axes, job.source.fields);
      refiner.require_room(estimate.pieces[best],
                           piece_exponents(axes, kPieceDegrees[best]).cols());
      // The pilot run can miss a small place that never converges.
      if (std::optional<Pieces> pieces = refiner.build(kPieceDegrees[best], 2 * budget))
        return {std::move(*pieces), is_too_rough};
    }
    tolerance *= kWidening;
  }
}

}  // namespace hyperinterp
