# A whole solve in one call, from arrays or from a file.

"""
    Result

The `status`, `primal_objective` and `dual_objective`; `R`, with one factor for each semidefinite
or Hermitian block X = `R * R'`; `x`, the variables of all other blocks; and `y`. Its `solver` has the
rest.
"""
struct Result
    status::Symbol
    primal_objective::Float64
    dual_objective::Float64
    R::Vector{Union{Matrix{Float64},Matrix{ComplexF64}}}
    x::Vector{Float64}
    y::Vector{Float64}
    solver::Solver
end

function Result(solver::Solver)
    R, x = Matrix[], Float64[]
    for (block, (kind, _)) in enumerate(blocks(solver))
        is_matrix(kind) ? push!(R, factor(solver, block)) : append!(x, x_block(solver, block))
    end
    (; status, primal_objective, dual_objective) = info(solver)
    return Result(status, primal_objective, dual_objective, R, x, multipliers(solver), solver)
end

Base.show(io::IO, result::Result) =
    print(io, "LoRADS.Result: ", result.status, ", objective ", result.primal_objective)

"""
    solve(path; options...)
    solve(C, A, b; options...)

Solves an SDPA or a CBF file, or minimises ⟨C,X⟩ subject to ⟨A[i],X⟩ = b[i], and returns a
[`Result`](@ref). The options are those of [`Solver`](@ref), and `progress` as in [`solve!`](@ref).

`C` and each `A[i]` is a square matrix, dense or sparse, of which the Hermitian part counts. X is
complex if any of them is. For several blocks each is a tuple or a vector of blocks: a matrix for a
semidefinite one, a vector for nonnegative variables, or in `A[i]` `nothing` for zeros. `kinds` may
name other kinds, as in `kinds = [:hermitian, :free]`.
"""
function solve(
    path::AbstractString; duplicates::Symbol = :refuse, progress = nothing, options...,
)::Result
    solver = Solver(; options...)
    load_file!(solver, path; duplicates)
    solve!(solver; progress)
    return Result(solver)
end

function solve(
    C, A::AbstractVector, b::Reals;
    kinds::AbstractVector{Symbol} = default_kinds(C, A), progress = nothing, options...,
)::Result
    length(A) == length(b) ||
        throw(DimensionMismatch("A has $(length(A)) matrices, but b has $(length(b)) values"))
    length(kinds) == length(parts(C)) ||
        throw(DimensionMismatch("C has $(length(parts(C))) blocks, but $(length(kinds)) kinds"))
    solver, shapes = Solver(; options...), kinds .=> map(part -> size(part, 1), parts(C))
    new_problem!(solver, shapes, b)
    add_matrix!(solver, 0, parts(C), shapes)
    for (matrix, blocks) in enumerate(A)
        add_matrix!(solver, matrix, parts(blocks), shapes)
    end
    solve!(solver; progress)
    return Result(solver)
end

"The blocks of C or of one Aᵢ."
function parts(given::Union{Tuple,AbstractVecOrMat})::Vector
    is_one_block = given isa Union{AbstractMatrix,AbstractVector{<:Number}}
    return is_one_block ? [given] : collect(given)
end

function default_kinds(C, A::AbstractVector)::Vector{Symbol}
    kinds = Symbol[part isa AbstractMatrix ? :semidefinite : :diagonal for part in parts(C)]
    for matrix in Iterators.flatten(((C,), A)), (block, part) in zip(keys(kinds), parts(matrix))
        if part isa AbstractMatrix{<:Complex} && is_matrix(kinds[block])
            kinds[block] = :hermitian
        end
    end
    return kinds
end

function add_matrix!(solver::Solver, matrix::Int, parts::Vector, shapes::Kinds)::Nothing
    name = matrix == 0 ? "C" : "A[$matrix]"
    if length(parts) != length(shapes)
        throw(DimensionMismatch("$name has $(length(parts)) blocks, not $(length(shapes))"))
    end
    for (block, (part, (kind, n))) in enumerate(zip(parts, shapes))
        part === nothing && continue
        wanted = is_matrix(kind) ? (n, n) : (n,)
        if size(part) != wanted
            throw(DimensionMismatch("block $block of $name has size $(size(part)), not $wanted"))
        end
        if !(eltype(part) <: (kind == :hermitian ? Union{Real,Complex} : Real))
            throw(ArgumentError("block $block of $name must be real, not $(eltype(part))"))
        end
        rows, columns, values = entries(part)
        count = length(values)
        add_entries!(solver, fill(matrix, count), fill(block, count), rows, columns, values)
    end
    return
end

# An entry off the diagonal stands for its mirror image too, so each of a pair brings half.
function entries(matrix::AbstractMatrix)::Tuple
    rows, columns, values = SparseArrays.findnz(SparseArrays.sparse(matrix))
    return rows, columns, ifelse.(rows .== columns, values .+ conj.(values), values) ./ 2
end

function entries(vector::AbstractVector)::Tuple
    places, values = SparseArrays.findnz(SparseArrays.sparse(vector))
    return places, places, values
end
