"""Where turbines stand, in metres east and north."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from windledger.config.turbines import Turbine


def places_of(turbines: Sequence[Turbine]) -> pd.DataFrame | None:
    """The farm's layout, as `x_m` (east) and `y_m` (north) by turbine name.

    It is None unless all turbines have those, or all have latitude and longitude, which are projected.
    """
    names = [turbine.name for turbine in turbines]
    given = np.array([(t.x_m, t.y_m, t.longitude, t.latitude) for t in turbines], float).reshape(
        -1, 4
    )
    if not names or (np.isnan(given[:, :2]).any() and np.isnan(given[:, 2:]).any()):
        return None
    x, y, longitude, latitude = given.T
    if np.isnan(x + y).any():
        from pyproj import Proj

        # About one of the farm's own points, distances and bearings are true to a part in a million.
        x, y = Proj(proj="aeqd", lon_0=longitude[0], lat_0=latitude[0], datum="WGS84")(
            longitude, latitude
        )
    return pd.DataFrame({"x_m": x, "y_m": y}, names)
