"""The Python layer's constants. Those of the core are in cpp/src/base/tuning."""

# Input

#: Values above this may be a mark for missing data. The smallest common one is 1e20.
SMALLEST_SENTINEL = 1e19
#: A mark is this many times larger than every real value, and repeats to within single precision.
SENTINEL_GAP = 1e9
SENTINEL_AGREEMENT = 0.999
#: Sums of values above this could overflow.
LARGEST_VALUE = 1e290
#: Weights stay between this and its inverse, so that their squares are still doubles.
SMALLEST_WEIGHT = 1e-140
#: The same for the size of a domain, whose squared areas must be doubles.
SMALLEST_EXTENT = 1e-50
#: Fewer values than this say nothing of a prior.
FEWEST_KRIGED = 3
#: A result with fewer numbers than this is not worth a look at the memory limit.
UNCHECKED_RESULT = 1000
#: One point takes the quick way in, which holds the GIL, up to this many basis functions.
QUICK_POINT_SIZE = 2000

# Outlines

#: The ends of curves are joined if they are closer than this share of the region's size.
CURVE_GAP = 1e-9
#: Chords along each curve, on which crossings are looked for and pictures are drawn. Curves whose
#: chords meet get the next number, and the last is within 3e-10 of a quarter circle.
CURVE_CHORDS = (128, 2048, 32768)
#: Loops that only touch may overlap by this share of their area once they are traced.
TRACED_OVERLAP = 1e-6
#: The same for a loop that touches itself.
TRACED_FOLD = 1e-10
#: Bézier curves of a higher degree lose too many digits.
HIGHEST_CURVE_DEGREE = 32
#: Unit vectors that are closer than this are one vertex, written with two longitudes.
SAME_VERTEX = 1e-14
#: Degrees within which a vertex lies on the frame of the map.
MAP_EDGE = 1e-6
#: Great arcs for a parallel across the whole map. They miss its cap's area by under 1e-5.
PARALLEL_EDGES = 720
#: Degrees between the vertices of an edge that must follow the map.
MAP_STEP = 0.5
#: A map's edges may cross by this share of their polygon's size once they are great arcs.
SLIGHT_CROSSING = 1e-4
#: Edges of a large region for each cell of the grid on one face of the cube.
EDGES_IN_CELLS = 100
#: Places on the sphere from which the widest gap is judged, about 4 degrees apart.
GAP_PROBES = 2500

# approximate

#: Cells along each axis in one to three dimensions, each with a check point in its middle half. Any
#: ball that is 1.5 sqrt(dimension) cells across holds one: 1/660, 1/47 and 1/20.7 of the side.
CHECK_CELLS = (1000, 100, 54)
#: The same along a great circle, which leaves no cap 5 degrees across without a point.
SPHERE_CHECK_CELLS = 160
#: Random check points in more dimensions. They miss 1/5,000 of the volume twice in a million times.
RANDOM_CHECKS = 2**16
#: Check points along an outline, besides its vertices.
RIM_CHECKS = 1000
#: An attempt is first checked at this many points, which is enough to reject most.
FIRST_CHECKS = 256
#: An error below this that falls by less than STALLED_GAIN twice running is rounding.
ROUNDING_ERROR = 1e-10
STALLED_GAIN = 1.5

# Tables

#: A table that misses its fit by more than this share is warned of.
TABLE_ERROR = 1e-9
#: Numbers in each of NumPy's temporary arrays while a table is checked.
TABLE_BLOCK = 2**18
#: Up to this many terms, least squares takes seconds.
LARGEST_REFIT = 2000
#: A product has a part in a basis function if that is above this share, and is otherwise rounding.
LEADING_SHARE = 1e-7

# Pictures

#: Pixels along the side of a map, which is about what a default figure shows.
PIXELS = 400
#: Cells along each side of a slice through a solid.
SLICE_CELLS = 80
#: The longest chord with which a great arc is drawn.
DRAWN_CHORD = 0.01
#: More markers than this only hide each other, and make the file large.
MOST_MARKERS = 50_000
#: A scattered fit is drawn in full as far from a point as nine tenths of the points are from their
#: fourth neighbour. It fades to FAINTEST at FADED times that distance.
FADE_NEIGHBOUR = 4
FADED = 3.0
FAINTEST = 0.12
#: Its colours reach this share beyond its values at the points, so that a blow-up saturates.
COLOUR_MARGIN = 0.05

# Adapters

#: Results of Dask tasks that one task merges.
MERGED_TASKS = 8
#: Up to this many points in chunks are kriged as they are, since their cells would be no fewer.
UNMERGED_POINTS = 2**20
#: Coordinates form a known grid if they are within this share of a cell of it.
GRID_MISMATCH = 1e-3
#: A grid is global if it leaves no gap wider than this many of the cells beside it.
GLOBAL_GAP = 1.6
