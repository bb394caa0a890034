// A^T W f and A c on the sphere, the disk and the annulus, for a rule whose nodes lie on rings. An
// FFT along each ring separates the orders m, and RingTransform then sums across the rings.
#include "base/constants.hpp"
#include "base/dense.hpp"
#include "base/text.hpp"
#include "hyperinterp/detail/ring_transform.hpp"
#include "hyperinterp/host.hpp"
#include "linalg/fourier.hpp"
#include "transform/methods.hpp"

namespace hyperinterp {
namespace {

/// Work space that the thread's next call takes over. Fresh pages would cost a sixth of a
/// transform's time.
class RecycledBuffer {
 public:
  explicit RecycledBuffer(Index size) : own_(std::exchange(spare(), {})) {
    if (own_.first < size) own_ = {size, Buffer(size)};
  }
  RecycledBuffer(const RecycledBuffer&) = delete;
  RecycledBuffer& operator=(const RecycledBuffer&) = delete;
  ~RecycledBuffer() {
    if (own_.first <= kWorkingDoubles) spare() = std::move(own_);
  }
  [[nodiscard]] double* data() const { return own_.second.data(); }

 private:
  using Sized = std::pair<Index, Buffer>;
  static Sized& spare() {
    thread_local Sized kept;
    return kept;
  }
  Sized own_;
};

class RingGridTransform final : public Transform {
 public:
  RingGridTransform(const CubaturePointer& rule, const OrthonormalPointer& basis)
      : Transform(rule, basis),
        grid_(*rule->ring_grid()),
        rings_(grid_.radii.size()),
        orders_(basis->degree() + 1),
        radius_(grid_.disk ? grid_.disk->radius : 1.0),
        fourier_(grid_.length),
        plan_(orders_ - 1, grid_.radii, grid_.heights.head(grid_.disk ? 0 : rings_),
              Vector(grid_.weights * (1 / radius_)), grid_.first_angle, basis->disk.hole) {}

  [[nodiscard]] const char* method() const override { return "rings"; }

  void analyze_into(const ConstMatrixRef& values, MatrixRef out) const override {
    in_groups(values.cols(), [&](Index first, Index count, MatrixRef spectra) {
      for (Index k = 0; k < count; ++k) {
        fourier_.forward(
            Eigen::Map<const Matrix>(values.col(first + k).data(), grid_.length, rings_),
            spectra.middleCols(k * rings_, rings_));
      }
      plan_.analyze(spectra, out.middleCols(first, count));
    });
  }

  void synthesize_into(const ConstMatrixRef& coefficients, MatrixRef out) const override {
    in_groups(out.cols(), [&](Index first, Index count, MatrixRef spectra) {
      const auto some = coefficients.middleCols(first, count);
      if (radius_ == 1.0) {
        plan_.synthesize(some, spectra);
      } else {
        plan_.synthesize(times_rows(some, filled_vector(1, 1 / radius_)), spectra);
      }
      for (Index k = 0; k < count; ++k) {
        fourier_.inverse(spectra.middleCols(k * rings_, rings_),
                         Eigen::Map<Matrix>(&out(0, first + k), grid_.length, rings_));
      }
    });
  }

  // The sum of w^2 noise Phi_l^2 over the nodes. cos^2(m phi) and sin^2(m phi) are
  // (1 + cos 2 m phi) / 2 and (1 - cos 2 m phi) / 2, so the sums along a ring come from orders 0
  // and 2 m of the noise.
  [[nodiscard]] Vector variances(const ConstVectorRef& noise) const override {
    const bool uniform = noise.size() == 1;
    Matrix spectra = filled_matrix(4 * orders_, uniform ? 1 : rings_, 0.0);
    if (!uniform) fourier_.forward(Cubature::Points(noise.data(), grid_.length, rings_), spectra);
    for (Index m = 0; uniform && m < 2 * orders_; m += grid_.length) {
      spectra(2 * m, 0) = noise[0] * to_double(grid_.length);
    }
    std::vector<Complex> phases(orders_);
    for (Index m = 0; m < orders_; ++m)
      phases[m] = std::polar(1.0, 2 * to_double(m) * grid_.first_angle);
    Matrix sums(2 * orders_, rings_);
    for (Index ring = 0; ring < rings_; ++ring) {
      const double* spectrum = &spectra(0, uniform ? 0 : ring);
      const double factor = square(grid_.weights[ring] / radius_) / 2;
      for (Index m = 0; m < orders_; ++m) {
        const double wave =
            spectrum[4 * m] * phases[m].real() + spectrum[4 * m + 1] * phases[m].imag();
        sums(2 * m, ring) = factor * (spectrum[0] + wave);
        sums(2 * m + 1, ring) = factor * (spectrum[0] - wave);
      }
    }
    Vector result(basis_->size());
    plan_.analyze_squared(sums, result);
    return result;
  }

 private:
  /// Calls work(first, count, spectra) for groups of fields that share one run of the recurrence.
  /// If there are many groups, each thread takes whole groups. Otherwise the threads share the work
  /// within each.
  void in_groups(Index fields, FunctionRef<void(Index, Index, MatrixRef)> work) const {
    // This many fields share one run of the recurrence. Above kWideGroupDegree half as many do,
    // since their spectra would no longer fit in the caches.
    constexpr Index kRingGroup = 8;
    constexpr Index kWideGroupDegree = 600;
    const Index shared = orders_ <= kWideGroupDegree ? kRingGroup : kRingGroup / 2;
    // At a low degree a group grows until its spectra fill this many doubles, a 1 MB cache.
    constexpr Index kCachedSpectra = 1 << 17;
    const Index group = std::max(shared, kCachedSpectra / (2 * orders_ * rings_));
    const auto run = [&](Index first, Index end) {
      const Index columns = rings_ * (end - first);
      const RecycledBuffer memory(2 * orders_ * columns);
      work(first, end - first, Eigen::Map<Matrix>(memory.data(), 2 * orders_, columns));
    };
    if (fields > group * (2 * free_threads() - 1)) {
      parallel_ranges(fields, group, run);
      return;
    }
    for (Index first = 0; first < fields; first += group)
      run(first, std::min(fields, first + group));
  }

  const RingGrid& grid_;
  Index rings_, orders_;
  /// The basis on a disk is that of the unit disk, divided by the radius.
  double radius_;
  Fourier fourier_;
  RingTransform plan_;
};

}  // namespace

TransformPointer rings_transform(const CubaturePointer& rule, const OrthonormalPointer& basis) {
  const double orders = to_double(basis->degree()) + 1;
  const Index rings = rule->shape()[0];
  require_memory(orders * (2 * orders + 5 * to_double(rings)) + to_double(rule->count()),
                 text("a transform of degree %td on %td rings", basis->degree(), rings));
  return std::make_shared<RingGridTransform>(rule, basis);
}

}  // namespace hyperinterp
