// Constants that several files of this folder share. One that a single file uses stands in that
// file.
#pragma once

#include "hyperinterp/types.hpp"

namespace hyperinterp {

/// Every region is allowed this degree for a kriging fit, however intricate it is, since a lower
/// one is of little use.
inline constexpr Index kAlwaysQuickDegree = 12;

/// The most points that Domain::probes() returns. Chosen by hand: with fewer, a small part of the
/// domain where a fit is large may be missed, and each costs an evaluation of the basis.
inline constexpr Index kDomainProbes = 2500;

/// A search for a tolerance gives up at these degrees, which keeps it within about a minute: on the
/// sphere, a disk or an annulus, and on a general plane region.
inline constexpr Index kRingDegreeLimit = 768;
inline constexpr Index kRegionDegreeLimit = 60;

}  // namespace hyperinterp
