# Loading, changing and writing a problem in the standard form.

# LoradsBlockKind, LoradsDuplicates and LoradsSense
const BLOCK_KINDS = (
    semidefinite = 0, diagonal = 1, free = 2, second_order = 3, exponential = 4,
    dual_exponential = 5, power = 6, dual_power = 7, quadratic = 8, hermitian = 9,
)
const DUPLICATES = (refuse = 0, sum = 1, last = 2)
const SENSES = (minimise = 0, maximise = 1)

is_matrix(kind::Symbol)::Bool = kind in (:semidefinite, :hermitian)

const Reals = AbstractVector{<:Real}
const Indices = AbstractVector{<:Integer}
"Blocks or cones, each as `kind => size`, or a power cone as `kind => (size, exponents)`."
const Kinds = AbstractVector{<:Pair{Symbol}}

with_exponents(size::Integer) = (size, ())
with_exponents(shape::Tuple{Integer,Reals}) = shape

"The kinds, the sizes, each one's number of exponents, and all of those."
function shape_arrays(list::Kinds, table::NamedTuple)::Tuple
    shapes = [with_exponents(shape) for (_, shape) in list]
    return Int32[number_of(kind, table) for (kind, _) in list],
    Int64[size for (size, _) in shapes],
    Int64[length(exponents) for (_, exponents) in shapes],
    Float64[exponent for (_, exponents) in shapes for exponent in exponents]
end

"""
    load_file!(solver, path; duplicates = :refuse)

Reads an SDPA or a CBF file, plain or gzip. An entry that is given twice may also `:sum`, or count
as the `:last` one.
"""
function load_file!(solver::Solver, path::AbstractString; duplicates::Symbol = :refuse)::Nothing
    @lorads set_duplicates(solver, number_of(duplicates, DUPLICATES)::Int32)
    return @lorads load_file(solver, path::Cstring)
end

"""
    new_problem!(solver, blocks, b)

Starts a problem whose matrices are all zero. Each block is `kind => size`, of the kinds
`:semidefinite`, `:hermitian`, `:diagonal` (nonnegative), `:free`, `:second_order`, `:exponential`,
`:dual_exponential` and `:quadratic`; or `kind => (size, exponents)`, of `:power` and `:dual_power`.
"""
function new_problem!(solver::Solver, blocks::Kinds, b::Reals)::Nothing
    kinds, sizes, counts, exponents = shape_arrays(blocks, BLOCK_KINDS)
    return @lorads new_problem_with_exponents(
        solver, length(blocks)::Csize_t, kinds::Ptr{Int32}, sizes::Ptr{Int64},
        counts::Ptr{Int64}, exponents::Ptr{Float64}, length(exponents)::Csize_t,
        length(b)::Csize_t, reals(b)::Ptr{Float64},
    )
end

"""
    add_entries!(solver, matrices, blocks, rows, columns, values)

Adds each value at its place and at the mirror image, so give one triangle. Repeats add up.
Variable j of a block that is no matrix is its entry (j, j). Complex values are for Hermitian
blocks, where the mirror image gets the conjugate.
"""
function add_entries!(
    solver::Solver, matrices::Indices, blocks::Indices, rows::Indices, columns::Indices,
    values::Reals,
)::Nothing
    count = common_length(matrices, blocks, rows, columns, values)
    return @lorads add_entries(
        solver, count::Csize_t, convert(Vector{Int64}, matrices)::Ptr{Int64},
        from_zero(blocks)::Ptr{Int64}, from_zero(rows)::Ptr{Int64}, from_zero(columns)::Ptr{Int64},
        reals(values)::Ptr{Float64},
    )
end

function add_entries!(
    solver::Solver, matrices::Indices, blocks::Indices, rows::Indices, columns::Indices,
    values::AbstractVector{<:Complex},
)::Nothing
    count = common_length(matrices, blocks, rows, columns, values)
    return @lorads add_complex_entries(
        solver, count::Csize_t, convert(Vector{Int64}, matrices)::Ptr{Int64},
        from_zero(blocks)::Ptr{Int64}, from_zero(rows)::Ptr{Int64}, from_zero(columns)::Ptr{Int64},
        convert(Vector{ComplexF64}, values)::Ptr{ComplexF64},
    )
end

"Adds `V * Diagonal(weights) * V'` to one block of a matrix, without expanding it."
function add_low_rank!(
    solver::Solver, matrix::Integer, block::Integer, weights::Reals, V::AbstractVecOrMat{<:Real},
)::Nothing
    return @lorads add_low_rank(
        solver, matrix::Int64, (block - 1)::Int64, common_length(weights, axes(V, 2))::Csize_t,
        reals(weights)::Ptr{Float64}, reals(vec(V))::Ptr{Float64}, length(V)::Csize_t,
    )
end

"Replaces b."
set_rhs!(solver::Solver, b::Reals)::Nothing =
    @lorads set_rhs(solver, reals(b)::Ptr{Float64}, length(b)::Csize_t)

"Replaces the entries of C. Its low-rank terms stay."
function set_cost!(
    solver::Solver, blocks::Indices, rows::Indices, columns::Indices, values::Reals,
)::Nothing
    count = common_length(blocks, rows, columns, values)
    return @lorads set_cost(
        solver, count::Csize_t, from_zero(blocks)::Ptr{Int64}, from_zero(rows)::Ptr{Int64},
        from_zero(columns)::Ptr{Int64}, reals(values)::Ptr{Float64},
    )
end

"""
    report_objective_as!(solver, sense, constant = 0)

With f for what the problem minimises, the log and the results show `constant + f` for the sense
`:minimise`, and `constant - f` for `:maximise`. The solve stays as it is.
"""
report_objective_as!(solver::Solver, sense::Symbol, constant::Real = 0)::Nothing =
    @lorads report_objective_as(solver, number_of(sense, SENSES)::Int32, constant::Float64)

"Writes the problem as a sparse SDPA file."
write_sdpa(solver::Solver, path::AbstractString)::Nothing =
    @lorads write_sdpa(solver, path::Cstring)

"Writes the problem as a CBF file."
write_cbf(solver::Solver, path::AbstractString)::Nothing = @lorads write_cbf(solver, path::Cstring)

# The start of LoradsProblemInfo
struct ProblemInfo
    constraints::Int64
    blocks::Int64
end

function problem_info(solver::Solver)::ProblemInfo
    info = Ref{ProblemInfo}()
    @lorads get_problem_info(solver, info::Ref{ProblemInfo}, sizeof(info)::Csize_t)
    return info[]
end

function block_shape(solver::Solver, block::Integer)::Pair{Symbol,Int}
    kind, size = Ref{Int32}(), Ref{Int64}()
    @lorads get_block_kind(solver, (block - 1)::Int64, kind::Ref{Int32})
    @lorads get_block_size(solver, (block - 1)::Int64, size::Ref{Int64})
    return something(findfirst(==(kind[]), BLOCK_KINDS), :unknown) => abs(size[])
end

"The blocks of X, each as `kind => size`."
blocks(solver::Solver)::Vector{Pair{Symbol,Int}} =
    [block_shape(solver, block) for block in 1:problem_info(solver).blocks]
