"""Which sighting belongs to which track: likelihood ratios, and the assignment with the best product."""

import numpy as np

from ..core.checks import Array, Indices

FASTEST = 33.0  # m/s
BIRTHS = 0.01  # new obstacles and false alarms in a scene, for each square metre
CROWD = 25  # sightings in a scene. With fewer, births are fewer in proportion.
OUTLIERS = 0.01  # the weight of the likelihood's wide component
BLUR = 0.03**2  # m^2, added to every variance: no match is certain for being exact
NEIGHBOURS = 8  # the tracks that a sighting is compared with, which bounds time and memory
_COARSE = 0.1  # m^2: a sensor with more noise than this resolves fewer new obstacles in a square metre
_RESOLUTION = 1000  # costs are whole numbers, on which the sparse solver cannot cycle


class Matcher:
    def __init__(self) -> None:
        # Imported here and not at the top, as they would add a third of a second to every command's start.
        from scipy.sparse import csr_matrix
        from scipy.sparse.csgraph import min_weight_full_bipartite_matching
        from scipy.spatial import cKDTree

        self._matrix, self._solve, self._tree = csr_matrix, min_weight_full_bipartite_matching, cKDTree

    def nearest(self, points: Array, among: Array, count: int = NEIGHBOURS) -> Indices:
        """[points, at most `count`]: the rows of `among` that are nearest to each point."""
        return self._tree(among).query(points, min(count, len(among)))[1].reshape(len(points), -1)

    def assign(self, candidates: Indices, gains: Array, tracks: int) -> Indices:
        """For each sighting one of its `candidates` [n, k] or -1, so that the sum of `gains` is largest."""
        rows = np.arange(len(gains))
        best = gains.argmax(axis=1)
        choice = np.where(gains[rows, best] > 0, candidates[rows, best], -1)
        if np.bincount(choice + 1)[1:].max(initial=0) <= 1:
            return choice
        # Each sighting has a column of its own, of no gain, which stands for a new track.
        columns = np.column_stack([candidates, tracks + rows])
        allowed = np.column_stack([gains > 0, rows >= 0])
        values = np.column_stack([gains, 0 * rows])[allowed]
        costs = np.rint(_RESOLUTION * (values.max() + 1 - values))
        starts = np.append(0, allowed.sum(axis=1).cumsum())
        choice = self._solve(
            self._matrix((costs, columns[allowed], starts), (len(rows), tracks + len(rows)))
        )[1]
        return np.where(choice < tracks, choice, -1).astype(np.intp)

    def trails(
        self, points: Array, earlier: Array, ages: Array, noise: Array
    ) -> tuple[Indices, Indices, Indices]:
        """Rows of `points`, each with the rows of the first and second `earlier` point on its straight line.

        Any two stray sightings could be one fast obstacle, so it takes three. `ages` are in seconds.
        """
        near = self.nearest(points, earlier)
        velocity = (points[:, None] - earlier[near]) / ages[near, None]
        speed = np.linalg.norm(velocity, axis=2)
        first, second = ages[near][:, :, None], ages[near][:, None, :]
        # How far the second point lies from the line through the first and the present one.
        offset = (velocity[:, :, None] - velocity[:, None]) * second[..., None]
        bend = (0.05 * speed[:, :, None] * second) ** 2
        misfit = (offset**2 / (1.5 * noise + bend[..., None])).sum(axis=3)
        misfit[(first <= second) | (first > 3.2 * second) | (speed > FASTEST)[:, :, None]] = np.inf
        misfit = misfit.reshape(len(points), -1)
        best, least = misfit.argmin(axis=1), misfit.min(axis=1)
        # The more stray sightings there are, the more often three lie in line by chance.
        gate = 9 * min(3 / len(earlier), 1.0) ** 2
        found, used = [], set[int]()
        for row in np.argsort(least)[: np.count_nonzero(least < gate)].tolist():
            pair = near[row, list(divmod(best[row], near.shape[1]))].tolist()
            if used.isdisjoint(pair):
                used.update(pair)
                found.append((row, *pair))
        rows, firsts, seconds = np.array(found, dtype=np.intp).reshape(-1, 3).T
        return rows, firsts, seconds


def log_likelihood_ratio(errors: Array, variances: Array, noise: Array, wide: Array, heights: float) -> Array:
    """That sightings `errors` [n, k, 3] off their tracks belong to them, against their being new.

    The likelihood is a Gaussian of `variances`, and a light one that is `wide`r for jumps and sharp turns.
    `noise` is the sightings' part of the variances, and `heights` the variance of a new obstacle's height.
    """
    both = np.array([variances + BLUR, variances + wide])
    narrow, broad = -0.5 * (errors * errors / both + np.log(2 * np.pi * both)) @ np.ones(3)
    density = BIRTHS * min(len(errors) / CROWD, 1.0)
    births = np.log(density / np.sqrt(2 * np.pi * (heights + BLUR))) - 0.5 * np.log1p(noise / _COARSE).sum(
        axis=-1
    )
    return np.logaddexp(narrow, broad + np.log(OUTLIERS)) - births
