# Sets PYTHON_EXECUTABLE to the interpreter that GNU Radio was built for, which is often not the
# first python3 on PATH.
if(NOT PYTHON_EXECUTABLE)
    execute_process(
        COMMAND ${PROJECT_SOURCE_DIR}/cmake/gnuradio-python
        OUTPUT_VARIABLE interpreter
        OUTPUT_STRIP_TRAILING_WHITESPACE)
    if(NOT interpreter)
        message(FATAL_ERROR "No python3 imports gnuradio; name one with -DPYTHON_EXECUTABLE=...")
    endif()
    set(PYTHON_EXECUTABLE ${interpreter} CACHE FILEPATH "GNU Radio's Python interpreter")
endif()
