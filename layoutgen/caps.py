"""The largest inputs that are accepted: far above real use, and refused before any heavy work."""

DESIGN_FILE_BYTES = 10_000_000  # a profile table too
MEASURED_FILE_BYTES = 50_000_000
ARTWORK_FILE_BYTES = 50_000_000  # a member of a zip too
ARTWORK_FILES = 500  # in a zip or a folder
ARTWORK_UNPACKED_BYTES = 300_000_000
ARTWORK_SHAPES = 200_000  # on one layer
ARTWORK_VERTICES = 3_000_000
IMPORTED_VERTICES = 200_000  # of the copper that goes into the design
IMPORTED_CUT_OUTS = 500
IMPORTED_VIAS = 5_000
CELLS = 1_000
TABLE_ROWS = 100_000
SWEEP_POINTS = 100_001
SPEC_BANDS = 50
NAME_CHARACTERS = 200
PROFILE_LENGTH_MM = 20_000
OUTLINE_VERTICES = 500_000  # on each edge of a strip, or of all polygons
VIAS = 10_000
SLICES = 500_000
SLICES_TIMES_POINTS = 1_000_000_000
