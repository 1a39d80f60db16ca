# The layer over lorads.h. It needs nothing beyond Julia's standard library.

module TestLibrary

using LinearAlgebra
using SparseArrays
using Test

import LoRADS
using LoRADS: Solver, solve, solve!

near(value, wanted)::Bool = isapprox(value, wanted; atol = 2e-3)

"The code of the library's error, or `:none`."
function refusal(call::Function, words::String = "")::Symbol
    try
        call()
    catch failure
        failure isa LoRADS.Error && occursin(words, sprint(showerror, failure)) || rethrow()
        return failure.code
    end
    return :none
end

"What `call` prints."
function printed(call::Function)::String
    return mktemp() do path, file
        redirect_stdout(call, file)
        flush(file)
        return read(path, String)
    end
end

"Minimise 2·X₁₂ with X₁₁ = 4 and X₂₂ = 9."
function pair(; options...)::Solver
    solver = Solver(; options...)
    LoRADS.new_problem!(solver, [:semidefinite => 2], [4, 9])
    LoRADS.add_entries!(solver, 0:2, [1, 1, 1], [1, 1, 2], [2, 1, 2], [1, 1, 1])
    return solver
end

"The max cut of a ring, which is n(1 + cos(π/n))/2 for an odd n, as (C, A, b)."
function ring(n::Int)::Tuple
    edges = sparse(1:n, [2:n; 1], 1.0, n, n)
    return (edges + edges' - 2I) / 4, [sparse([i], [i], 1.0, n, n) for i in 1:n], ones(n)
end

@testset verbose = true "The library" begin
    @testset "arrays give the factor" begin
        C, A, b = ring(31)
        result = solve(C, A, b; phase2Tol = 1e-7)
        R = only(result.R)
        @test result.status == :optimal
        @test result.primal_objective ≈ -31 * (1 + cos(π / 31)) / 2 rtol = 1e-6
        @test size(R, 2) < 31 && near(diag(R * R'), b)
        @test dot(C, R * R') ≈ result.primal_objective
        @test dot(b, result.y) ≈ result.dual_objective
        @test LoRADS.x_block(result.solver) ≈ R * R'
        @test LoRADS.s_block(result.solver) ≈ C - Diagonal(result.y)
        @test LoRADS.s_entries(result.solver, 1, [1, 2], [2, 2]) ≈ [0.25, -0.5 - result.y[2]]
        @test occursin("optimal", repr(result))
    end

    @testset "blocks of every kind, and a matrix that is not symmetric" begin
        # Minimise 2·X₁₂ + x + f + q₁ with diag X = (4, 9), x = 1, f = −2 and (q₂, q₃) = (3, 4).
        C = ([0 2; 0 0], [1], [1], [1, 0, 0])
        only_in(block, part) = ntuple(k -> k == block ? part : nothing, 4)
        parts = Any[[1 0; 0 0], [0 0; 0 1], [1], [1], [0, 1, 0], [0, 0, 1]]
        A = only_in.([1, 1, 2, 3, 4, 4], parts)
        kinds = [:semidefinite, :diagonal, :free, :second_order]
        result = solve(C, A, [4, 9, 1, -2, 3, 4]; kinds)
        @test result.status == :optimal && near(result.primal_objective, -8)
        @test near(result.x, [1, -2, 5, 3, 4])
        @test LoRADS.blocks(result.solver) == (kinds .=> [2, 1, 1, 3])
        @test solve(C, A, [4, 9, 1, -2, 3, 4]).status == :primal_infeasible
    end

    @testset "a complex matrix makes its block Hermitian" begin
        H = [2 1+im 0; 1-im 3 -2im; 0 2im 1]
        (least,), vectors = eigen(Hermitian(H))
        result = solve(H, [Matrix(1.0I, 3, 3)], [1]; phase2Tol = 1e-8)
        (; solver), R, X = result, only(result.R), vectors[:, 1] * vectors[:, 1]'
        @test LoRADS.blocks(solver) == [:hermitian => 3] && near(result.primal_objective, least)
        @test near(R * R', X) && near(LoRADS.x_block(solver), X)
        @test near(LoRADS.s_block(solver), H - least * I)
        for (start!, value) in (LoRADS.warm_start_factor! => R, LoRADS.warm_start_x! => R * R')
            start!(solver, 1, value)
            LoRADS.warm_start_y!(solver, result.y)
            @test solve!(solver).iterations == 0
        end
        # The least trace with X₂₁ = 3 + 4i. Only the constraints are complex.
        R = only(solve([1 0; 0 1], [[0 0; 1 0], [0 0; 1im 0]], [3, 4]; phase2Tol = 1e-8).R)
        @test near(R * R', [5 3-4im; 3+4im 5])
    end

    @testset "files" begin
        mktempdir() do folder
            sdpa, cbf, solution = joinpath.(folder, ["é.dat-s", "pair.cbf", "pair.sol"])
            solver = pair()
            LoRADS.write_sdpa(solver, sdpa)
            LoRADS.write_cbf(solver, cbf)
            result = solve(sdpa)
            @test near(result.R[1] * result.R[1]', [4 -6; -6 9])
            @test near(LoRADS.cbf_variables(solve(cbf).solver), [4, -6, 9])
            LoRADS.write_solution(result.solver, solution)
            LoRADS.warm_start_file!(solver, solution)
            @test solve!(solver).iterations == 0

            write(sdpa, "1\n1\n1\n6\n0 1 1 1 -1\n1 1 1 1 1\n1 1 1 1 2\n")
            @test refusal(() -> solve(sdpa), "line 7") == :format
            @test near(solve(sdpa; duplicates = :sum).primal_objective, 2)
            missing_file = joinpath(folder, "no", "file")
            @test refusal(() -> solve(missing_file), missing_file) == :io
            @test refusal(() -> LoRADS.set_checkpoint_file!(solver, missing_file)) == :io
            @test refusal(() -> LoRADS.set_checkpoint_file!(solver, nothing)) == :none
        end
    end

    @testset "changes and warm starts" begin
        solver = pair()
        @test near(solve!(solver).primal_objective, -12)
        LoRADS.set_rhs!(solver, [4, 16])
        @test refusal(() -> LoRADS.factor(solver), "has changed") == :state
        LoRADS.set_cost!(solver, [1], [2], [1], [-2])
        LoRADS.add_low_rank!(solver, 0, 1, [1, 2], [1 0; 1 1])
        LoRADS.report_objective_as!(solver, :maximise, 100)
        LoRADS.warm_start_last!(solver)
        # C is [1 −1; −1 3].
        @test near(solve!(solver).primal_objective, 100 - 36)

        starts = (LoRADS.warm_start_factor! => [2 0; -3 0], LoRADS.warm_start_x! => [4 -6; -6 9])
        for (start!, value) in starts, forget in (false, true)
            solver = pair()
            start!(solver, 1, value)
            LoRADS.warm_start_y!(solver, [-3 / 2, -2 / 3])
            forget && LoRADS.cold_start!(solver)
            @test (solve!(solver).iterations > 0) == forget
        end
    end

    @testset "the conic form" begin
        # Minimise x subject to ‖(3, 4)‖ ≤ x.
        solver = Solver()
        LoRADS.load_conic!(solver, [1], [-1; 0; 0;;], [0, 3, 4], [:second_order => 3])
        solve!(solver)
        (; x, y, s) = LoRADS.conic_solution(solver)
        @test near(x, [5]) && near(y, [1, -0.6, -0.8]) && near(s, [5, 3, 4])
        LoRADS.warm_start_conic_x!(solver, x)
        LoRADS.warm_start_conic_y!(solver, y)
        @test solve!(solver).iterations == 0
        LoRADS.set_conic_cost!(solver, [3])
        LoRADS.set_conic_rhs!(solver, [0, 6, 8])
        LoRADS.set_conic_matrix!(solver, sparse([1], [1], [-2], 3, 1))
        @test near(solve!(solver).primal_objective, 15)
        @test_throws DimensionMismatch LoRADS.set_conic_matrix!(solver, ones(2, 1))
    end

    @testset "convex objectives" begin
        # Minimise g(X₁₁) − X₁₁ + X₂₂ with tr X = 1, where each g has the slope 2 at ln 2.
        for least_squares in (true, false)
            solver = Solver()
            LoRADS.new_problem!(solver, [:semidefinite => 2], [1])
            if least_squares
                LoRADS.set_least_squares!(solver, [log(2) - 2])
            else
                LoRADS.set_loss!(solver, 1) do gradient, z
                    gradient[1] = exp(z[1])
                    return exp(z[1])
                end
            end
            at = [1, 2, 1, 2, 1]
            LoRADS.add_entries!(solver, [0, 0, 1, 1, 2], fill(1, 5), at, at, [-1, 1, 1, 1, 1])
            GC.gc(false)
            @test solve!(solver).status == :optimal
            @test LoRADS.x_block(solver)[1] ≈ log(2) atol = 1e-2
        end
    end

    @testset "settings" begin
        solver = Solver(; method = :interior, phase2Tol = 1e-7, presolve = false, seed = "3")
        names = (:method, :phase2Tol, :presolve, "seed")
        @test map(name -> LoRADS.setting(solver, name), names) === ("interior", 1e-7, false, 3)
        @test refusal(() -> Solver(; phase2tl = 1), "'phase2Tol'") == :name
        @test refusal(() -> Solver(; threads = 1.5), "whole number") == :param
    end

    @testset "bad input" begin
        C, A, b = ring(3)
        @test_throws DimensionMismatch solve(C, A, [b; 1])
        @test_throws "block 1 of A[3]" solve(C, [A[1], A[2], ones(2, 2)], b)
        @test_throws "A[1] has 1 blocks, not 2" solve((C, [1]), A, b)
        @test_throws "must be real" solve(im * C, A, b; kinds = [:semidefinite])
        @test_throws ":second_order" solve(C, A, b; kinds = [:round])
        @test refusal(() -> solve(NaN * C, A, b), "finite") == :data
        solver = pair()
        @test_throws DimensionMismatch LoRADS.add_entries!(solver, [0], [1], [1], [1], [1, 2])
        @test_throws DimensionMismatch LoRADS.warm_start_factor!(solver, 1, ones(4, 1))
        @test refusal(() -> LoRADS.add_entries!(solver, [0], [2], [1], [1], [1]), "from 0") == :data
        @test solve!(solver).status == :optimal
    end

    @testset "the log goes to Julia's output" begin
        @test occursin("Status optimal", printed(() -> solve!(pair(; verbose = true))))
        @test printed(() -> solve!(pair())) == ""
    end

    @testset "stopping, and what is left afterwards" begin
        solver = solve(ring(31)...; method = :admm).solver
        seen = []
        @test solve!(solver; progress = p -> length(push!(seen, p)) == 2).status == :interrupted
        @test [(p.phase, p.iterations) for p in seen] == [(:admm, 1), (:admm, 2)]
        @test solve!(solver; progress = _ -> LoRADS.interrupt(solver)).status == :interrupted
        @test_throws DomainError solve!(solver; progress = _ -> sqrt(-1))
        @test refusal(() -> solve!(solver; progress = _ -> close(solver)), "in use") == :state
        LoRADS.interrupt(solver)
        @test solve!(solver).status == :optimal
    end

    @testset "bounds and digits" begin
        # The least eigenvalue of this matrix is −√2.
        problem = [1.0 1; 1 -1], [[1.0 0; 0 1]], [1.0]
        plain = solve(problem...; verify = true).solver
        (; lower_bound, upper_bound, notes) = LoRADS.verification(plain)
        @test -1.4143 < lower_bound < -sqrt(big(2)) < upper_bound < -1.4141 && isempty(notes)
        @test LoRADS.all_digits(plain) === nothing
        wide = LoRADS.all_digits(solve(problem...; phase2Tol = 1e-25).solver)
        @test abs(wide.primal_objective + sqrt(big(2))) < 1e-24 && wide.are_needed
        @test abs(sum(abs2, only(wide.blocks)) - 1) < 1e-24
        @test abs(only(wide.y) + sqrt(big(2))) < 1e-24
    end

    # Windows has no signal that a process can send to itself alone.
    Sys.isunix() && @testset "Ctrl-C" begin
        # This tolerance is out of reach, so the solve goes on until the signal arrives.
        solver = solve(ring(31)...).solver
        LoRADS.set!(solver, :phase2Tol, 1e-14)
        LoRADS.set!(solver, :method, :admm)
        function press(progress::NamedTuple)
            progress.iterations == 2 && ccall(:kill, Cint, (Cint, Cint), getpid(), Base.SIGINT)
            return progress.iterations >= 2 && Libc.systemsleep(0.1)
        end
        Base.exit_on_sigint(false)
        @test solve!(solver; progress = press).status == :interrupted
        Base.exit_on_sigint(!isinteractive())
        @test all(isfinite, LoRADS.factor(solver))
        LoRADS.set!(solver, :phase2Tol, 1e-5)
        @test solve!(solver).status == :optimal
    end

    @testset "solvers in tasks that wait inside a callback" begin
        problem = ring(31)
        alone = solve(problem...; method = :alm).y
        wait_a_moment(_) = (GC.gc(false); yield())
        run() = solve(problem...; method = :alm, progress = wait_a_moment).y
        @test all(==(alone), fetch.([Threads.@spawn(run()) for _ in 1:4]))
    end

    @testset "a solver is freed once" begin
        for free in (close, finalize)
            solver = pair()
            free(solver)
            @test refusal(() -> solve!(solver), "closed") == :state
            close(solver)
        end
    end

    @testset "finding the library" begin
        path, libm = LoRADS.library_path(), Base.libm_name
        @test LoRADS.version() == pkgversion(LoRADS)
        withenv("LORADS_LIBRARY" => nothing) do
            @test LoRADS.find_library(["absent", libm, path]) == LoRADS.library()
            @test_throws "cargo build --release" LoRADS.find_library(["absent"])
        end
        for (named, words) in (("absent", "LORADS_LIBRARY is \"absent\""), (libm, "is not lorads"))
            @test_throws words withenv(() -> LoRADS.find_library([path]), "LORADS_LIBRARY" => named)
        end
        @test "lorads.dll" in LoRADS.library_names(:NT)
        @test "liblorads.dylib" in LoRADS.library_names(:Darwin)
        mktempdir() do prefix
            parts = Sys.iswindows() ? ["bin/lorads.exe", "bin"] : ["bin/lorads", "lib"]
            command, folder = normpath.(realpath(prefix), parts)
            installed = joinpath(folder, first(LoRADS.library_names()))
            for file in (command, installed)
                mkpath(dirname(file))
                chmod(touch(file), 0o755)
            end
            @test first(withenv(LoRADS.library_candidates, "PATH" => dirname(command))) == installed
        end
    end
end

end
