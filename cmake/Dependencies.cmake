# Finds the libraries, and the Python that gr_vlc will run under (vlc_python).

# GNU Radio's package overwrites the first and guesses the second, so note what was asked for.
set(vlc_python "${PYTHON_EXECUTABLE}")
set(vlc_python_dir "${GR_PYTHON_DIR}")

set(ENABLE_TESTING OFF CACHE BOOL "GNU Radio's own test support, which we do not use")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)
find_package(FFTW3f REQUIRED)
find_package(Eigen3 3.3 REQUIRED NO_MODULE)
find_package(hwy 1.0 REQUIRED)

if(vlc_python)
    execute_process(
        COMMAND "${vlc_python}" -c "import sys; print(*sys.version_info[:2], sep='.', end='')"
        OUTPUT_VARIABLE asked_python_version)
    if(NOT asked_python_version STREQUAL "${PYTHON_VERSION_MAJOR}.${PYTHON_VERSION_MINOR}")
        message(FATAL_ERROR
            "GNU Radio was built for Python ${PYTHON_VERSION_MAJOR}.${PYTHON_VERSION_MINOR}, and "
            "${vlc_python} is not that version. Use GNU Radio's Python, or an environment made "
            "from it with `-m venv --system-site-packages`.")
    endif()
else()
    set(vlc_python "${PYTHON_EXECUTABLE}")
endif()

find_package(pybind11 REQUIRED)
find_program(GNURADIO_CONFIG_INFO gnuradio-config-info)
execute_process(COMMAND "${GNURADIO_CONFIG_INFO}" --pybind
    OUTPUT_VARIABLE gnuradio_pybind11 OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(gnuradio_pybind11 MATCHES "^[0-9]" AND NOT gnuradio_pybind11 VERSION_EQUAL pybind11_VERSION)
    message(WARNING
        "GNU Radio was built with pybind11 ${gnuradio_pybind11}, and ${pybind11_DIR} is "
        "${pybind11_VERSION}. If importing gnuradio.vlc fails with \"unknown base type\", "
        "set pybind11_DIR to GNU Radio's version.")
endif()
