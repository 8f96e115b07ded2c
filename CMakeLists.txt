cmake_minimum_required(VERSION 3.18)
project(gr-afdmim VERSION 1.0.0 LANGUAGES CXX C)

option(AFDMIM_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

include(cmake/FindGnuradioPython.cmake)
find_package(Gnuradio 3.10 REQUIRED)
find_package(Eigen3 3.3 REQUIRED NO_MODULE)
find_package(Threads REQUIRED)

# -Wpsabi warns that wide vectors are passed differently per ISA; none crosses an ISA boundary.
add_compile_options(-Wall -Wextra -Wno-psabi $<$<BOOL:${AFDMIM_WERROR}>:-Werror>)

add_subdirectory(lib)
add_subdirectory(python/afdmim)
