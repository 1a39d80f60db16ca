# Starting a solve, watching it and stopping it.

# LoradsProgress
struct CProgress
    size::Csize_t
    phase::Int32
    reserved::Int32
    iterations::Int64
    inner_iterations::Int64
    rank::Int64
    seconds::Float64
    penalty::Float64
    primal_objective::Float64
    dual_objective::Float64
    primal_error::Float64
    dual_error::Float64
    gap::Float64
    bound_error::Float64
end

"The fields of a struct of lorads.h that follow `reserved`."
function figures(record::T)::NamedTuple where {T}
    names = fieldnames(T)[findfirst(==(:reserved), fieldnames(T))+1:end]
    return NamedTuple{names}(map(name -> getfield(record, name), names))
end

"A callback's answer to C: 1 if `must_stop()` is true or throws, and otherwise 0."
function answer(must_stop::Function, solver::Solver)::Cint
    try
        return must_stop()
    catch failure
        solver.failure === nothing && (solver.failure = failure)
        return 1
    end
end

function on_log(line::Cstring, solver::Solver)::Nothing
    solver.verbose || return
    answer(solver) do
        println(unsafe_string(line))
        flush(stdout)
        return false
    end
    return
end

function on_progress(pointer::Ptr{CProgress}, solver::Solver)::Cint
    solver.progress === nothing && return 0
    return answer(solver) do
        progress = unsafe_load(pointer)
        phase = name_of(:lorads_phase_text, progress.phase)
        return solver.progress((; phase, figures(progress)...)) === true
    end
end

# Ctrl-C is held back during a call. Here it is let through for a moment, where it can be caught.
function on_poll(solver::Solver)::Cint
    try
        reenable_sigint(Returns(nothing))
    catch
        return 1
    end
    return solver.failure !== nothing
end

function attach_callbacks(solver::Solver)::Nothing
    log = @cfunction(on_log, Cvoid, (Cstring, Ref{Solver}))
    progress = @cfunction(on_progress, Cint, (Ptr{CProgress}, Ref{Solver}))
    poll = @cfunction(on_poll, Cint, (Ref{Solver},))
    @lorads set_log_callback(solver, log::Ptr{Cvoid}, solver::Ref{Solver})
    @lorads set_progress_callback(solver, progress::Ptr{Cvoid}, solver::Ref{Solver})
    return @lorads set_poll_callback(solver, poll::Ptr{Cvoid}, solver::Ref{Solver})
end

"""
    solve!(solver; progress = nothing)

Solves, from a cold start unless a warm start has been set, and returns [`info`](@ref). Always read
its `status`. Ctrl-C ends the solve as `:interrupted`, with its best point.

`progress` is called after each iteration with a named tuple of running estimates, and stops the
solve by returning `true`. What it throws is thrown from here.
"""
function solve!(solver::Solver; progress = nothing)::NamedTuple
    @lorads clear_interrupt(solver)
    solver.progress = progress
    @lorads solve(solver)
    return info(solver)
end

"Ends the solve that is running, if there is one. Safe from any task."
function interrupt(solver::Solver)::Nothing
    ccall(c_function(:lorads_interrupt), Int32, (Ptr{Cvoid},), solver)
    return
end

"Names the solution file that is rewritten every `checkpointSec` seconds; `nothing` removes it."
set_checkpoint_file!(solver::Solver, path::Union{AbstractString,Nothing})::Nothing =
    @lorads set_checkpoint_file(solver, something(path, Cstring(C_NULL))::Cstring)

"Starts the next solve from the last solution. The data may change in between."
warm_start_last!(solver::Solver)::Nothing = @lorads warm_start_last(solver)

"Starts the next solve from a solution file."
warm_start_file!(solver::Solver, path::AbstractString)::Nothing =
    @lorads warm_start_file(solver, path::Cstring)

"Sets y in the next solve's start. The parts that no call has set are 0."
warm_start_y!(solver::Solver, y::Reals)::Nothing =
    @lorads warm_start_y(solver, reals(y)::Ptr{Float64}, length(y)::Csize_t)

"The values of a block, row after row: of a Hermitian one, the real parts and then the others."
function by_rows(kind::Symbol, block::AbstractVecOrMat{<:Number})::Vector{Float64}
    values = vec(permutedims(block))
    kind == :hermitian && return [real(values); imag(values)]
    return isreal(values) ? real(values) : throw(ArgumentError("a $kind block must be real"))
end

"Sets a semidefinite or Hermitian block of the next solve's start to `R * R'`."
function warm_start_factor!(solver::Solver, block::Integer, R::AbstractMatrix{<:Number})::Nothing
    shape = kind, side = block_shape(solver, block)
    if !is_matrix(kind) || side != size(R, 1)
        throw(DimensionMismatch("block $block is $shape, but the factor has $(size(R, 1)) rows"))
    end
    values = by_rows(kind, R)
    return @lorads warm_start_block(
        solver, (block - 1)::Int64, values::Ptr{Float64}, length(values)::Csize_t,
    )
end

"Sets a block of the next solve's start to a Hermitian matrix or a vector, moved into its cone."
function warm_start_x!(solver::Solver, block::Integer, X::AbstractVecOrMat{<:Number})::Nothing
    values = by_rows(first(block_shape(solver, block)), X)
    return @lorads warm_start_x_block(
        solver, (block - 1)::Int64, values::Ptr{Float64}, length(values)::Csize_t,
    )
end

"Forgets any warm start that has been set."
cold_start!(solver::Solver)::Nothing = @lorads cold_start(solver)
