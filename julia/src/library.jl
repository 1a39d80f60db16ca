# Finding liblorads. That waits for the first use, so that the package loads without it.

const LIBRARY = Ref{Ptr{Cvoid}}(C_NULL)

# The latest of the functions that this package calls.
const NEWEST_FUNCTION = :lorads_get_accuracy

const HOW_TO_INSTALL = """
In a clone of lorads, run `cargo build --release`, or install it as docs/install.md says. Then set
the environment variable LORADS_LIBRARY to the path of the shared library."""

"The library's names on a system, as installed and as cargo builds it."
function library_names(kernel::Symbol = Sys.KERNEL)::Vector{String}
    Sys.iswindows(kernel) && return ["lorads.dll", "liblorads.dll"]
    Sys.isapple(kernel) && return ["liblorads.0.dylib", "liblorads.dylib"]
    return ["liblorads.so.0", "liblorads.so"]
end

"Where to look, in order. A bare name is left to the system's loader."
function library_candidates()::Vector{String}
    names, command = library_names(), Sys.which("lorads")
    prefixes = command === nothing ? String[] : [dirname(dirname(realpath(command)))]
    push!(prefixes, joinpath(homedir(), ".local"))
    Sys.isunix() && push!(prefixes, "/usr/local", "/opt/homebrew")
    subfolders = Sys.iswindows() ? ["bin"] : ["lib", "lib64"]
    installed = [joinpath(p, s, name) for p in prefixes for s in subfolders for name in names]
    clone = dirname(dirname(@__DIR__))
    return [filter(isfile, installed); names; joinpath.(clone, "target", "release", names)]
end

function open_library(path::AbstractString)::Ptr{Cvoid}
    handle = Libdl.dlopen(path)
    if Libdl.dlsym(handle, NEWEST_FUNCTION; throw_error = false) === nothing
        Libdl.dlclose(handle)
        error("$path is not lorads, or is older than this package")
    end
    return handle
end

function find_library(candidates::Vector{String} = library_candidates())::Ptr{Cvoid}
    named = get(ENV, "LORADS_LIBRARY", "")
    reasons = isempty(named) ? String[] : ["LORADS_LIBRARY is $(repr(named))."]
    for path in (isempty(named) ? candidates : [named])
        try
            return open_library(path)
        catch failure
            failure isa ErrorException || rethrow()
            (isfile(path) || path == named) && push!(reasons, failure.msg)
        end
    end
    return error(join(["The lorads library was not found."; reasons; HOW_TO_INSTALL], '\n'))
end

function library()::Ptr{Cvoid}
    LIBRARY[] == C_NULL && (LIBRARY[] = find_library())
    return LIBRARY[]
end

c_function(name::Symbol)::Ptr{Cvoid} = Libdl.dlsym(library(), name)

"The path of the shared library that is in use."
library_path()::String = Libdl.dlpath(library())

"The version of the library."
function version()::VersionNumber
    return VersionNumber(unsafe_string(ccall(c_function(:lorads_version), Cstring, ())))
end
