from neurocy._core.links.layout cimport GroupKind


cdef GroupKind point_kind() noexcept
