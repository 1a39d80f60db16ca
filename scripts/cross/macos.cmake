# CMake asks the Mac that it runs on whether macOS has @rpath, so elsewhere it must be told.
set(CMAKE_SHARED_LIBRARY_RUNTIME_C_FLAG "-Wl,-rpath,")
