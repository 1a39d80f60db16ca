# Runs the manual's samples that need no other package. It needs a clone, so Pkg.test leaves it out.

using Test

@testset "The manual" begin
    page = read(joinpath(@__DIR__, "..", "..", "docs", "julia.md"), String)
    samples = [m[1] for m in eachmatch(r"```julia\n(.*?)```"s, split(page, "## Without JuMP")[2])]
    @test length(samples) == 2
    cd(() -> include_string(Module(), join(samples)), joinpath(@__DIR__, "..", ".."))
end
