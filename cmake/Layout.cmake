# Where each part is installed, relative to the prefix, so that an installation can be moved.

if(SKBUILD) # the prefix is a wheel's site-packages, and the package holds everything
    set(python_dir .)
    set(library_dir gnuradio/afdmim)
    set(blocks_dir gnuradio/afdmim/share/blocks)
    set(examples_dir gnuradio/afdmim/share/examples)
    return()
endif()

if(CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT)
    set_property(CACHE CMAKE_INSTALL_PREFIX PROPERTY VALUE ${gnuradio_prefix})
endif()
include(GNUInstallDirs)

set(AFDMIM_PYTHON_DIR "" CACHE STRING "site-packages; empty asks GNU Radio's interpreter")
set(python_dir ${AFDMIM_PYTHON_DIR})
if(NOT python_dir)
    execute_process(
        COMMAND ${PYTHON_EXECUTABLE} ${PROJECT_SOURCE_DIR}/cmake/site_packages.py
            ${CMAKE_INSTALL_PREFIX}
        OUTPUT_VARIABLE python_dir
        OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()
set(library_dir ${CMAKE_INSTALL_LIBDIR})
set(blocks_dir ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
set(examples_dir ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/afdmim)
message(STATUS "Installs to ${CMAKE_INSTALL_PREFIX}, the Python package under ${python_dir}")
