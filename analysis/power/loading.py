"""What a wave does to the copper, as either model gives it."""

from dataclasses import dataclass

import numpy as np
import shapely

from analysis.constants import Complexes, Indices, Reals


@dataclass(frozen=True, eq=False)
class Loading:
    """With 1 W available at port 1, and port 2 ended in its impedance.

    `corners` is (triangle, 3, 2), and the last three are (triangle, frequency).
    """

    frequency: Reals
    corners: Reals
    copper_loss: Reals  # W, in the top copper alone
    dielectric_loss: Reals  # W, in the field that ends on each triangle
    voltage: Complexes  # peak, against the ground plane

    def voltage_at(self, places: Reals) -> Complexes:
        """(place, frequency)."""
        return self.voltage[nearest_triangles(self.corners, places)]


def nearest_triangles(corners: Reals, places: Reals) -> Indices:
    """(place,): the one that each lies in or, failing that, nearest to."""
    tree, points = shapely.STRtree(shapely.polygons(corners)), shapely.points(places)
    found = np.full(len(places), -1)
    place, triangle = tree.query(points, "intersects")
    found[place] = triangle
    outside = found < 0
    found[outside] = tree.query_nearest(points[outside], all_matches=False)[1]
    return found
