# The two ways to hand a program to the library. A matrix of side n costs n(n + 1)/2 scalars on the
# side where it is not a block of its own, so the larger matrices choose.
#
# Each form gives x, and the multipliers λ of the rows, for which Px + c − Aᵀλ lies in the
# variables' dual cone. The rest of z and w follows from those. Only the conic form takes a P.

"X holds x and a slack for each row in a cone, and the constraints are Ax − slack = −b."
struct StandardForm end

"The library's conic form, whose rows are all of z but the free variables."
struct ConicForm end

function choose_form(program::Program)::Union{StandardForm,ConicForm}
    iszero(program.P) || return ConicForm()
    in_variables = in_rows = 0
    for span in filter(is_matrix, program.spans)
        is_variable = first(span.range) in variables(program)
        is_variable ? (in_variables += length(span.range)) : (in_rows += length(span.range))
    end
    return in_variables > 0 && in_variables >= in_rows ? StandardForm() : ConicForm()
end

blocks(program::Program)::Vector{Span} = filter(span -> span.cone.block !== nothing, program.spans)

function load!(solver::LoRADS.Solver, program::Program, ::StandardForm)::Nothing
    spans = blocks(program)
    LoRADS.new_problem!(solver, Pair{Symbol}[s.cone.block => shape(s) for s in spans], -program.b)
    # C and the Aᵢ as the rows of one matrix, whose columns are the values of z.
    slacks = SparseArrays.sparse(-1.0 * LinearAlgebra.I, length(program.b), length(program.b))
    cost = SparseArrays.sparse([program.c; zero(program.b)]')
    matrices = [cost; [program.A slacks]]
    for (block, span) in enumerate(spans)
        numbers, columns, values = SparseArrays.findnz(matrices[:, span.range])
        places = positions(span)[columns]
        LoRADS.add_entries!(
            solver, numbers .- 1, fill(block, length(values)), first.(places), last.(places),
            values ./ view(program.copies, span.range)[columns],
        )
    end
    return
end

function start!(solver::LoRADS.Solver, program::Program, ::StandardForm)::Nothing
    z, w = program.z_start, program.w_start
    if z !== nothing
        for (block, span) in enumerate(blocks(program))
            LoRADS.warm_start_x!(solver, block, unpack(span, view(z, span.range)))
        end
    end
    w === nothing || LoRADS.warm_start_y!(solver, (w .* program.copies)[rows(program)])
    return
end

function read_x(solver::LoRADS.Solver, program::Program, ::StandardForm)::Vector{Float64}
    x = zero(program.c)
    for (block, span) in enumerate(blocks(program))
        first(span.range) in variables(program) || break
        x[span.range] = pack(span, LoRADS.x_block(solver, block))
    end
    return x
end

read_multipliers(solver::LoRADS.Solver, ::Program, ::StandardForm) = LoRADS.multipliers(solver)

"The values of z that are rows of the conic form, and the √2 or 1 by which each is scaled there."
function conic_rows(program::Program)::Tuple{Vector{Int},Vector{Float64}}
    kept = Int[k for span in program.spans if span.cone !== FREE for k in span.range]
    return kept, sqrt.(program.copies[kept])
end

function load!(solver::LoRADS.Solver, program::Program, ::ConicForm)::Nothing
    (kept, scale), n = conic_rows(program), length(program.c)
    stacked = [SparseArrays.sparse(1.0 * LinearAlgebra.I, n, n); program.A]
    A = LinearAlgebra.Diagonal(-scale) * stacked[kept, :]
    b = scale .* [zeros(n); program.b][kept]
    cones = Pair{Symbol}[s.cone.rows => shape(s) for s in program.spans if s.cone !== FREE]
    LoRADS.load_conic!(solver, program.c, A, b, cones)
    return iszero(program.P) ? nothing : LoRADS.set_conic_quadratic!(solver, program.P)
end

function start!(solver::LoRADS.Solver, program::Program, ::ConicForm)::Nothing
    z, w = program.z_start, program.w_start
    z === nothing || LoRADS.warm_start_conic_x!(solver, z[variables(program)])
    if w !== nothing
        kept, scale = conic_rows(program)
        LoRADS.warm_start_conic_y!(solver, scale .* w[kept])
    end
    return
end

# The conic form's x is the standard form's y.
read_x(solver::LoRADS.Solver, ::Program, ::ConicForm) = LoRADS.multipliers(solver)

function read_multipliers(solver::LoRADS.Solver, program::Program, ::ConicForm)::Vector{Float64}
    y = LoRADS.conic_solution(solver).y
    return y[end-length(program.b)+1:end] .* sqrt.(program.copies[rows(program)])
end
