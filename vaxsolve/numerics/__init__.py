"""Private. The engine for two-point boundary value problems; docs/method.md explains it.

    collocation                                        the discrete equations
    condensation, almost_block_diagonal, substitution  their linear solve, in that order
    newton, moving_mesh                                the iteration, which moves nodes with an outbreak
    mesh_selection, error_norm                         a mesh over which the defect is spread evenly
    rosenbrock, initial_value                          a first guess; a problem in which nothing looks ahead
    continuation, steps, tangent, cold_start           from an easy problem, or a neighbour, to the one wanted
    truncation, look_ahead, free_end                   time that does not end
    error_estimate, growth                             the checks that `solved` stands for
    functionals                                        peaks and crossings between the mesh's points

Only `structures` and `workspace` are imported at run time. The other modules are numba kernels, which compile
as they are imported and which vaxsolve.compile.engine turns into one cached library.
"""
