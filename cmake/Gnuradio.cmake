# Finds GNU Radio, and the interpreter and pybind11 that it was built with.

# That interpreter is often not the first python3 on PATH.
if(NOT PYTHON_EXECUTABLE)
    execute_process(
        COMMAND ${PROJECT_SOURCE_DIR}/cmake/gnuradio-python
        OUTPUT_VARIABLE interpreter
        OUTPUT_STRIP_TRAILING_WHITESPACE)
    if(NOT interpreter)
        message(FATAL_ERROR "No python3 imports gnuradio. Install GNU Radio 3.10 (packages.txt "
            "lists Debian's packages), or name its interpreter with -DPYTHON_EXECUTABLE=...")
    endif()
    set(PYTHON_EXECUTABLE ${interpreter} CACHE FILEPATH "GNU Radio's Python interpreter")
endif()

find_program(GNURADIO_CONFIG_INFO gnuradio-config-info REQUIRED)
foreach(fact prefix pybind)
    execute_process(
        COMMAND ${GNURADIO_CONFIG_INFO} --${fact}
        OUTPUT_VARIABLE gnuradio_${fact}
        OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endforeach()
get_filename_component(gnuradio_prefix "${gnuradio_prefix}" ABSOLUTE)
find_package(Gnuradio 3.10 REQUIRED HINTS ${gnuradio_prefix})

set(python_version ${PYTHON_VERSION_MAJOR}.${PYTHON_VERSION_MINOR})
if(SKBUILD)
    execute_process(
        COMMAND ${Python_EXECUTABLE} -c "import sys; print('%d.%d' % sys.version_info[:2], end='')"
        OUTPUT_VARIABLE pip_python_version)
    if(NOT pip_python_version STREQUAL python_version)
        message(FATAL_ERROR "pip runs on Python ${pip_python_version}, but GNU Radio was built for "
            "${python_version}. Use a venv made by\n"
            "  ${PYTHON_EXECUTABLE} -m venv --system-site-packages DIR")
    endif()
endif()

option(AFDMIM_CHECK_PYBIND11 "Refuse a pybind11 from another release series than GNU Radio's" ON)
find_package(pybind11 REQUIRED HINTS ${gnuradio_prefix})
string(REGEX MATCH "^[0-9]+\\.[0-9]+" wanted_series "${gnuradio_pybind}")
string(REGEX MATCH "^[0-9]+\\.[0-9]+" found_series "${pybind11_VERSION}")
if(AFDMIM_CHECK_PYBIND11 AND wanted_series AND NOT found_series STREQUAL wanted_series)
    message(FATAL_ERROR "GNU Radio was built with pybind11 ${gnuradio_pybind}, but ${pybind11_DIR} "
        "holds ${pybind11_VERSION}. Modules built with different versions may not see each other's "
        "classes, and the import then fails with 'unknown base type gr::block'. Install "
        "${gnuradio_pybind} and pass -Dpybind11_DIR=<the folder of its pybind11Config.cmake>, or "
        "go ahead with -DAFDMIM_CHECK_PYBIND11=OFF.")
endif()
