#include "evaluate/locate.hpp"

#include "base/simd.hpp"
#include "hyperinterp/ambient.hpp"

namespace hyperinterp {
namespace {

/// A point at the upper end gets this share, since zero stands for the lower end.
constexpr double kAtUpperEnd = -1e-200;

template <Index Stride, std::size_t... Lanes>
simd::Pack load_strided(const double* from, std::index_sequence<Lanes...> /*lanes*/) {
  return simd::Pack{from[Stride * Lanes]...};
}

}  // namespace

Locator::Locator(Atlas atlas, bool is_strict) : atlas_(std::move(atlas)) {
  atlas_.check();
  for (Index k = 0; k < atlas_.axes(); ++k)
    axes_[k] = {atlas_.box(k, 0), atlas_.box(k, 1), 1 / atlas_.side(0, k),
                is_strict ? 0.0 : atlas_.slack(k)};
}

template <Atlas::Kind Kind, Index Dimension>
void Locator::locate_as(const double* points, Index stride, Index count, Located& out) const {
  using namespace simd;
  constexpr Index kAxes = Kind == Atlas::Kind::box ? Dimension : 2;
  // The compiler cannot know that writing `out` leaves the members unchanged.
  const std::array<Axis, kMostAxes> axes = axes_;
  const Circle disk = atlas_.disk;
  const auto locate_pack = [&](const Pack* x, Index j) {
    Pack coordinates[3] = {x[0], x[Dimension > 1 ? 1 : 0], x[Dimension - 1]};
    Pack face{};
    Mask is_inside = face == 0.0;
    Mask is_central{};
    Pack central[2] = {};
    if constexpr (Kind == Atlas::Kind::cube || Kind == Atlas::Kind::tangent_plane)
      is_inside = abs(x[0] * x[0] + x[1] * x[1] + x[2] * x[2] - 1.0) <= Ambient::kUnitTolerance;
    if constexpr (Kind == Atlas::Kind::tangent_plane) {
      const Matrix& frame = atlas_.frame;
      for (Index k = 0; k < 3; ++k)
        coordinates[k] = frame(k, 0) * x[0] + frame(k, 1) * x[1] + frame(k, 2) * x[2];
      is_inside &= coordinates[2] > 0.0;
    } else if constexpr (Kind == Atlas::Kind::cube) {
      const Mask by_y = abs(x[1]) > abs(x[0]);
      const Mask by_z = abs(x[2]) > max(abs(x[0]), abs(x[1]));
      const auto pick = [&](Pack a, Pack b, Pack c) {
        const Pack flat = by_y ? b : a;
        return by_z ? c : flat;
      };
      const Pack major = pick(x[0], x[1], x[2]);
      coordinates[0] = pick(x[1], x[2], x[0]) / major;
      coordinates[1] = pick(x[2], x[0], x[1]) / major;
      face = pick(Pack{}, splat(2), splat(4)) + (major < 0.0 ? splat(1) : Pack{});
    } else if constexpr (Kind == Atlas::Kind::polar) {
      const Pack u = (x[0] - disk.x) * (1 / disk.radius);
      const Pack v = (x[1] - disk.y) * (1 / disk.radius);
      const Mask by_v = abs(v) > abs(u);
      const Pack major = by_v ? v : u;
      const Pack radius = sqrt(u * u + v * v);
      const double reach = axes[0].lower;
      is_inside = radius >= disk.hole - axes[0].slack / axes[0].inverse_side;
      is_central = radius < (disk.hole < reach ? reach : 0.0);
      central[0] = u * (0.5 / reach);
      central[1] = v * (0.5 / reach);
      coordinates[0] = max(splat(reach), radius);
      coordinates[1] = is_central ? Pack{} : (by_v ? u : v) / major;
      face = (by_v ? splat(2) : Pack{}) + (major < 0.0 ? splat(1) : Pack{});
      face = is_central ? splat(Atlas::kCentralFace) : face;
    }
    Pack shares[kAxes];
    HYPERINTERP_UNROLL
    for (Index k = 0; k < kAxes; ++k) {
      Pack from_lower = (coordinates[k] - axes[k].lower) * axes[k].inverse_side;
      Pack from_upper = (coordinates[k] - axes[k].upper) * axes[k].inverse_side;
      is_inside &= (from_lower >= -axes[k].slack) & (from_upper <= axes[k].slack);
      if constexpr (Kind == Atlas::Kind::polar) {
        from_lower = is_central ? central[k] + 0.5 : from_lower;
        from_upper = is_central ? central[k] - 0.5 : from_upper;
      }
      shares[k] = from_lower < 0.5 ? max(from_lower, Pack{}) : min(from_upper, splat(kAtUpperEnd));
    }
    store(&out.faces[j], is_inside ? face : splat(-1));
    HYPERINTERP_UNROLL
    for (Index k = 0; k < kAxes; ++k) store(&out.shares[k][j], is_inside ? shares[k] : Pack{});
  };

  Pack x[Dimension] = {};
  Index j = 0;
  for (; stride == Dimension && j + kLanes <= count; j += kLanes) {
    __builtin_prefetch(points + (j + kLocatedPoints) * Dimension);
    HYPERINTERP_UNROLL
    for (Index k = 0; k < Dimension; ++k)
      x[k] =
          load_strided<Dimension>(points + j * Dimension + k, std::make_index_sequence<kLanes>());
    locate_pack(x, j);
  }
  for (; j < round_up(count, 8); j += kLanes) {
    for (Index i = 0; i < Dimension * kLanes; ++i)
      x[i % Dimension][i / Dimension] =
          points[std::min(j + i / Dimension, count - 1) * stride + i % Dimension];
    locate_pack(x, j);
  }
}

void Locator::locate(const double* points, Index stride, Index count, Located& out) const {
  using enum Atlas::Kind;
  if (atlas_.kind == polar) {
    locate_as<polar, 2>(points, stride, count, out);
  } else if (atlas_.kind == cube) {
    locate_as<cube, 3>(points, stride, count, out);
  } else if (atlas_.kind == tangent_plane) {
    locate_as<tangent_plane, 3>(points, stride, count, out);
  } else if (atlas_.axes() == 1) {
    locate_as<box, 1>(points, stride, count, out);
  } else if (atlas_.axes() == 2) {
    locate_as<box, 2>(points, stride, count, out);
  } else {
    locate_as<box, 3>(points, stride, count, out);
  }
}

}  // namespace hyperinterp
