cimport cython
from ahrs_ros.core.rotation cimport quat, vec

@cython.final
cdef class Symmetric:
    cdef vec x, y, z

    cdef void fill(self, vec diagonal, double xy, double xz, double yz) noexcept
    @cython.locals(total=vec)
    cdef void add(self, vec diagonal, double xy, double xz, double yz) noexcept
    cdef double determinant(self) noexcept
    cdef vec solve(self, vec v) noexcept
    cdef double distance(self, vec v) noexcept
