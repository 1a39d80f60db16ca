# The handle, and the one way in which every call goes through it.

"""
    LoRADS.Error

A call that the library refused. `code` is a `LoradsCode` of lorads.h as a symbol, such as `:data`
or `:io`, and `message` names the cause and the place.
"""
struct Error <: Exception
    code::Symbol
    message::String
end

# In the order of LoradsCode, from 1.
const CODES = (
    :argument, :state, :data, :param, :io, :format, :memory, :unsupported, :loss, :internal, :name,
)

function Base.showerror(io::IO, error::Error)
    print(io, "lorads: ", error.message)
    error.code == :data && print(io, " (the library counts blocks, rows and columns from 0)")
    return
end

"""
    Solver(; verbose = false, settings...)

A problem, its settings and its last solution. Settings are named as the command's flags are, such
as `phase2Tol = 1e-7`. With `verbose`, the log goes to `stdout`.

Matrix 0 is C and matrix i is Aᵢ. Blocks, rows and columns count from 1. The garbage collector
frees a solver, and `close` does so at once. Use it from one task at a time.
"""
mutable struct Solver
    pointer::Ptr{Cvoid}
    verbose::Bool
    # The caller's functions, which C reaches through a pointer to this object.
    progress::Any
    loss::Any
    # What a callback threw. It must not unwind through the library, so it waits here.
    failure::Any
    # The numbers of columns and rows of a conic problem.
    conic_size::Tuple{Int,Int}

    function Solver(; verbose::Bool = false, settings...)
        pointer = ccall(c_function(:lorads_create), Ptr{Cvoid}, ())
        pointer == C_NULL && throw(OutOfMemoryError())
        solver = finalizer(destroy, new(pointer, verbose, nothing, nothing, nothing, (0, 0)))
        for (name, value) in settings
            set!(solver, name, value)
        end
        attach_callbacks(solver)
        return solver
    end
end

function destroy(solver::Solver)::Nothing
    pointer, solver.pointer = solver.pointer, C_NULL
    return ccall(c_function(:lorads_destroy), Cvoid, (Ptr{Cvoid},), pointer)
end

function Base.unsafe_convert(::Type{Ptr{Cvoid}}, solver::Solver)
    solver.pointer == C_NULL && throw(Error(:state, "the solver is closed"))
    return solver.pointer
end

Base.show(io::IO, ::Solver) = print(io, "LoRADS.Solver")

"Runs `call`, which returns a LoradsCode, and throws what went wrong in it or in a callback."
function checked(call::Function, solver::Solver)::Nothing
    # The library keeps state in its thread, so a task that waits in a callback must not move.
    task = current_task()
    was_sticky, task.sticky = task.sticky, true
    code = try
        disable_sigint(call)::Int32
    finally
        task.sticky = was_sticky
    end
    if solver.failure !== nothing
        failure, solver.failure = solver.failure, nothing
        throw(failure)
    end
    code == 0 && return
    message = GC.@preserve solver unsafe_string(
        ccall(c_function(:lorads_last_error), Cstring, (Ptr{Cvoid},), solver),
    )
    return throw(Error(get(CODES, code, :unknown), message))
end

"`@lorads f(solver, x::T)` calls `lorads_f`, whose other arguments have their C types."
macro lorads(call::Expr)
    name, solver, arguments... = call.args
    target = Expr(:$, :(c_function($(QuoteNode(Symbol(:lorads_, name))))))
    in_c = :(@ccall $target($solver::Ptr{Cvoid}, $(arguments...))::Int32)
    return esc(:(checked(() -> $in_c, $solver)))
end

function Base.close(solver::Solver)::Nothing
    solver.pointer == C_NULL && return
    # This throws if a solve is under way.
    @lorads cold_start(solver)
    return destroy(solver)
end

"An array as C takes it, copied only if it has to be."
reals(values::AbstractVector{<:Real})::Vector{Float64} = values

from_zero(indices::AbstractVector{<:Integer})::Vector{Int64} = indices .- 1

"The number that lorads.h has for `name`."
function number_of(name::Symbol, table::NamedTuple)::Int32
    haskey(table, name) && return table[name]
    return throw(ArgumentError("$(repr(name)) is not one of $(join(repr.(keys(table)), ", "))"))
end

"What `lorads_status_text` or its like calls `number`."
function name_of(text_function::Symbol, number::Int32)::Symbol
    return Symbol(unsafe_string(ccall(c_function(text_function), Cstring, (Int32,), number)))
end

function common_length(arrays::AbstractVector...)::Int
    allequal(map(length, arrays)) && return length(first(arrays))
    return throw(DimensionMismatch("the arrays have the lengths $(map(length, arrays))"))
end
