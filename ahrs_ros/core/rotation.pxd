cimport cython
from libc cimport math

ctypedef (double, double, double) vec
ctypedef (double, double, double, double) quat

cpdef vec add(vec a, vec b) noexcept
cpdef vec subtract(vec a, vec b) noexcept
cpdef vec scale(vec a, double factor) noexcept
cpdef vec add_scaled(vec a, vec b, double factor) noexcept
cpdef vec blend(vec a, vec b, double share) noexcept
cpdef double mean_share(double dt, double age, double time_constant) noexcept
cpdef double dot(vec a, vec b) noexcept
cpdef vec cross(vec a, vec b) noexcept
cpdef double squared(vec a) noexcept
cpdef double norm(vec a) noexcept
cpdef double largest(vec a) noexcept
cpdef vec unit(vec a) noexcept
cpdef vec perpendicular(vec a, vec axis) noexcept
cpdef double wrap(double angle) noexcept
cpdef double angle_per_tangent(double s) noexcept
cpdef double angle_of(double y, double x) noexcept
cpdef quat multiply(quat p, quat q) noexcept
cpdef quat inverse(quat q) noexcept
cpdef quat normalize(quat q) noexcept
@cython.locals(axis=vec)
cpdef vec rotate(quat q, vec v) noexcept
cpdef vec unrotate(quat q, vec v) noexcept
cpdef vec east_of(quat q) noexcept
cpdef vec north_of(quat q) noexcept
cpdef vec up_of(quat q) noexcept
cpdef quat from_rotvec(vec v) noexcept
@cython.locals(axis=vec)
cpdef vec to_rotvec(quat q) noexcept
cpdef quat turn_in_sensor(quat q, vec rotvec) noexcept
cpdef quat turn_in_world(quat q, vec rotvec) noexcept
@cython.locals(q=quat)
cpdef quat towards_rows(vec east, vec north, vec up, double size) noexcept
cpdef quat from_rows(vec east, vec north, vec up) noexcept
cpdef bint shows_north(vec up, vec field) noexcept
cpdef quat towards_up_and_north(vec up, vec north) noexcept
cpdef quat from_up_and_north(vec up, vec north) noexcept
cpdef quat from_up_and_yaw(vec up, double yaw) noexcept
cpdef quat level(quat q, vec up) noexcept
@cython.locals(roll=quat, pitch=quat, yaw=quat)
cpdef quat from_rpy(vec rpy) noexcept
cpdef vec to_rpy(quat q) noexcept
cpdef quat without_fused_yaw(quat q) noexcept
