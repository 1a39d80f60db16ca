# The conic form of SCS and Clarabel: minimise cᵀx subject to s = b − Ax ∈ K.

# LoradsCone
const CONE_KINDS = (
    zero = 0, nonnegative = 1, second_order = 2, semidefinite_lower = 3, semidefinite_upper = 4,
    exponential = 5, dual_exponential = 6, power = 7, dual_power = 8,
)

"The column starts, rows and values of `A`, which must have this `size`."
function compressed_columns(A::AbstractMatrix{<:Real}, size::Tuple{Int,Int})
    Base.size(A) == size || throw(DimensionMismatch("the size is $(Base.size(A)), not $size"))
    sparse = convert(SparseArrays.SparseMatrixCSC{Float64,Int64}, A)
    return from_zero(sparse.colptr), from_zero(sparse.rowval), sparse.nzval
end

"""
    load_conic!(solver, c, A, b, cones)

Loads: minimise cᵀx subject to b − Ax ∈ K. Each cone is `kind => size`, in the order of the rows, of
the kinds `:zero`, `:nonnegative`, `:second_order`, `:semidefinite_lower` and `:semidefinite_upper`.
The last two have a side for their size, and hold that triangle by columns, with √2 times the
entries off the diagonal. An `:exponential` cone has 3 rows with s₂·exp(s₁/s₂) ≤ s₃, and a `:power`
cone is `:power => (size, exponents)`. Their duals are `:dual_exponential` and `:dual_power`.
"""
function load_conic!(
    solver::Solver, c::Reals, A::AbstractMatrix{<:Real}, b::Reals, cones::Kinds,
)::Nothing
    n, m = length(c), length(b)
    starts, rows, values = compressed_columns(A, (m, n))
    kinds, sizes, counts, exponents = shape_arrays(cones, CONE_KINDS)
    @lorads load_conic_with_exponents(
        solver, n::Csize_t, reals(c)::Ptr{Float64}, m::Csize_t, reals(b)::Ptr{Float64},
        starts::Ptr{Int64}, rows::Ptr{Int64}, values::Ptr{Float64},
        length(cones)::Csize_t, kinds::Ptr{Int32}, sizes::Ptr{Int64},
        counts::Ptr{Int64}, exponents::Ptr{Float64}, length(exponents)::Csize_t,
    )
    solver.conic_size = (n, m)
    return
end

"Replaces c."
set_conic_cost!(solver::Solver, c::Reals)::Nothing =
    @lorads set_conic_cost(solver, reals(c)::Ptr{Float64}, length(c)::Csize_t)

"Replaces the conic form's b."
set_conic_rhs!(solver::Solver, b::Reals)::Nothing =
    @lorads set_conic_rhs(solver, reals(b)::Ptr{Float64}, length(b)::Csize_t)

"Replaces A by a matrix of the same size."
function set_conic_matrix!(solver::Solver, A::AbstractMatrix{<:Real})::Nothing
    n, m = solver.conic_size
    starts, rows, values = compressed_columns(A, (m, n))
    return @lorads set_conic_matrix(
        solver, n::Csize_t, starts::Ptr{Int64}, rows::Ptr{Int64}, values::Ptr{Float64},
    )
end

"Makes the objective ½xᵀPx + cᵀx, for a positive semidefinite P or one of its triangles."
function set_conic_quadratic!(solver::Solver, P::AbstractMatrix{<:Real})::Nothing
    n = first(solver.conic_size)
    starts, rows, values = compressed_columns(P, (n, n))
    return @lorads set_conic_quadratic(
        solver, n::Csize_t, starts::Ptr{Int64}, rows::Ptr{Int64}, values::Ptr{Float64},
    )
end

"Sets the conic form's x in the next solve's start."
warm_start_conic_x!(solver::Solver, x::Reals)::Nothing =
    @lorads warm_start_conic_x(solver, reals(x)::Ptr{Float64}, length(x)::Csize_t)

"Sets the conic form's y in the next solve's start. It is moved into the dual cone."
warm_start_conic_y!(solver::Solver, y::Reals)::Nothing =
    @lorads warm_start_conic_y(solver, reals(y)::Ptr{Float64}, length(y)::Csize_t)

"`(; x, y, s)`, with y in the dual cone and Px + c + Aᵀy = 0; or a proof of infeasibility."
function conic_solution(solver::Solver)::NamedTuple
    n, m = solver.conic_size
    x, y, s = zeros(n), zeros(m), zeros(m)
    @lorads get_conic_solution(
        solver, C_NULL::Ptr{Int32}, C_NULL::Ptr{Float64}, x::Ptr{Float64}, n::Csize_t,
        y::Ptr{Float64}, s::Ptr{Float64}, m::Csize_t,
    )
    return (; x, y, s)
end
