# The last solution: the proof if there is one, and otherwise the best point seen.

# LoradsInfo
struct CInfo
    status::Int32
    reserved::Int32
    iterations::Int64
    seconds::Float64
    primal_objective::Float64
    dual_objective::Float64
    primal_error::Float64
    dual_error::Float64
    gap::Float64
    bound_error::Float64
    dual_violation::Float64
end

"""
    info(solver)

A named tuple of the `status`, such as `:optimal` or `:primal_infeasible`; `iterations` and
`seconds`; `primal_objective` and `dual_objective`; and the errors `primal_error`, `dual_error`,
`gap`, `bound_error` and `dual_violation`, each NaN if it was not computed.
"""
function info(solver::Solver)::NamedTuple
    out = Ref{CInfo}()
    @lorads get_info(solver, out::Ref{CInfo}, sizeof(out)::Csize_t)
    return (; status = name_of(:lorads_status_text, out[].status), figures(out[])...)
end

"The multipliers y."
function multipliers(solver::Solver)::Vector{Float64}
    y = zeros(problem_info(solver).constraints)
    @lorads get_y(solver, y::Ptr{Float64}, length(y)::Csize_t)
    return y
end

"One block as the library has it: a Hermitian one is its real part and then its imaginary part."
function read_block(read!::Function, kind::Symbol, rows::Integer, columns::Integer)::Array
    by_rows = zeros(columns, rows, kind == :hermitian ? 2 : 1)
    read!(by_rows)
    part(k::Int)::Matrix{Float64} = permutedims(view(by_rows, :, :, k))
    is_matrix(kind) || return vec(by_rows)
    return kind == :hermitian ? complex.(part(1), part(2)) : part(1)
end

function read_block(read!::Function, solver::Solver, block::Integer)::Array
    kind, size = block_shape(solver, block)
    return read_block(read!, kind, size, is_matrix(kind) ? size : 1)
end

"The factor R of a semidefinite or Hermitian block X = `R * R'`."
function factor(solver::Solver, block::Integer = 1)::Matrix
    rank = Ref{Int64}()
    @lorads get_rank(solver, (block - 1)::Int64, rank::Ref{Int64})
    return read_block(block_shape(solver, block)..., rank[]) do out
        @lorads get_factor(solver, (block - 1)::Int64, out::Ptr{Float64}, length(out)::Csize_t)
    end
end

"One block of X, as a dense matrix or a vector."
function x_block(solver::Solver, block::Integer = 1)::VecOrMat
    return read_block(solver, block) do out
        @lorads get_x_block(solver, (block - 1)::Int64, out::Ptr{Float64}, length(out)::Csize_t)
    end
end

"One block of S = C − Σ yᵢAᵢ, as a dense matrix or a vector."
function s_block(solver::Solver, block::Integer = 1)::VecOrMat
    return read_block(solver, block) do out
        @lorads get_s_block(solver, (block - 1)::Int64, out::Ptr{Float64}, length(out)::Csize_t)
    end
end

"""
Chosen entries of one block of S, without forming the block. In a Hermitian one of side n, row
n + j has the imaginary parts of row j.
"""
function s_entries(solver::Solver, block::Integer, rows::Indices, columns::Indices)::Vector{Float64}
    out = zeros(common_length(rows, columns))
    @lorads get_s_entries(
        solver, (block - 1)::Int64, length(out)::Csize_t, from_zero(rows)::Ptr{Int64},
        from_zero(columns)::Ptr{Int64}, out::Ptr{Float64}, length(out)::Csize_t,
    )
    return out
end

"The variables of a CBF file: its scalars, and then each matrix's lower triangle, row after row."
function cbf_variables(solver::Solver)::Vector{Float64}
    count = Ref{Int64}()
    @lorads get_cbf_variable_count(solver, count::Ref{Int64})
    out = zeros(count[])
    @lorads get_cbf_variables(solver, out::Ptr{Float64}, length(out)::Csize_t)
    return out
end

"Writes the status, y and X as a solution file."
write_solution(solver::Solver, path::AbstractString)::Nothing =
    @lorads write_solution(solver, path::Cstring)
