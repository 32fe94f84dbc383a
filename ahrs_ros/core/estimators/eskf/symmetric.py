"""A symmetric 3×3 matrix, such as the covariance of a vector."""

from ahrs_ros.core.rotation import Vec, cross, dot, scale


class Symmetric:
    def __init__(self) -> None:
        self.x: Vec = (1.0, 0.0, 0.0)  # the rows
        self.y: Vec = (0.0, 1.0, 0.0)
        self.z: Vec = (0.0, 0.0, 1.0)

    def fill(self, diagonal: Vec, xy: float, xz: float, yz: float) -> None:
        self.x, self.y, self.z = (diagonal[0], xy, xz), (xy, diagonal[1], yz), (xz, yz, diagonal[2])

    def add(self, diagonal: Vec, xy: float, xz: float, yz: float) -> None:
        total = (self.x[0] + diagonal[0], self.y[1] + diagonal[1], self.z[2] + diagonal[2])
        self.fill(total, self.x[1] + xy, self.x[2] + xz, self.y[2] + yz)

    def determinant(self) -> float:
        return max(dot(self.x, cross(self.y, self.z)), 1e-300)

    def solve(self, v: Vec) -> Vec:
        """Return M⁻¹·v."""
        x, y, z = cross(self.y, self.z), cross(self.z, self.x), cross(self.x, self.y)
        return scale((dot(x, v), dot(y, v), dot(z, v)), 1.0 / self.determinant())

    def distance(self, v: Vec) -> float:
        """Return vᵀ·M⁻¹·v, the squared Mahalanobis distance."""
        return abs(dot(v, self.solve(v)))
