# SPDX-License-Identifier: GPL-3.0-or-later
# Finds the Python that has GNU Radio, and the pybind11 that GNU Radio was built with.

# Sets `result` to the real path of `python` if that imports GNU Radio. Further arguments are flags.
function(geocast_try_python result python)
    execute_process(
        COMMAND ${python} ${ARGN} -c "import gnuradio.gr, sys; print(sys.executable)"
        OUTPUT_VARIABLE path OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    set(${result} "${path}" PARENT_SCOPE)
endfunction()

# The first python3 on PATH is often pyenv's or conda's, which lacks GNU Radio.
function(geocast_search_python result)
    cmake_path(CONVERT "$ENV{PATH}:/usr/bin" TO_CMAKE_PATH_LIST folders)
    foreach(folder IN LISTS folders)
        if(NOT found AND EXISTS "${folder}/python3")
            geocast_try_python(found "${folder}/python3" ${ARGN})
        endif()
    endforeach()
    set(${result} "${found}" PARENT_SCOPE)
endfunction()

function(geocast_choose_python)
    if(SKBUILD)
        # pip hides the system's packages through PYTHONPATH, which -E ignores; other front ends
        # build in a bare venv, whose base interpreter then has to answer.
        execute_process(
            COMMAND ${Python_EXECUTABLE} -c "import sys; print(sys._base_executable)"
            OUTPUT_VARIABLE base OUTPUT_STRIP_TRAILING_WHITESPACE)
        geocast_try_python(own "${Python_EXECUTABLE}" -E)
        geocast_try_python(inherited "${base}" -E)
        if(NOT own AND NOT inherited)
            geocast_search_python(other -E)
        endif()
        if(other)
            message(FATAL_ERROR "${Python_EXECUTABLE} cannot import GNU Radio. Install into a "
                "venv made with:\n  ${other} -m venv --system-site-packages FOLDER")
        endif()
    elseif(Python_EXECUTABLE)
        geocast_try_python(own "${Python_EXECUTABLE}")
        if(NOT own)
            message(FATAL_ERROR "${Python_EXECUTABLE} cannot import GNU Radio. Name the "
                "interpreter that can with -DPython_EXECUTABLE=PATH, or search with "
                "-UPython_EXECUTABLE.")
        endif()
    else()
        geocast_search_python(found)
        if(NOT found)
            message(FATAL_ERROR "No python3 on PATH imports GNU Radio. Install GNU Radio 3.10, "
                "or name its interpreter with -DPython_EXECUTABLE=PATH.")
        endif()
        set(Python_EXECUTABLE "${found}" CACHE FILEPATH "The interpreter that has GNU Radio")
    endif()
endfunction()

# Bindings made with another pybind11 compile, and then fail on import with "unknown base type".
macro(geocast_find_pybind11)
    find_program(GNURADIO_CONFIG_INFO gnuradio-config-info
        HINTS ${Gnuradio_DIR}/../../../bin ${Gnuradio_DIR}/../../../../bin REQUIRED)
    execute_process(COMMAND ${GNURADIO_CONFIG_INFO} --pybind
        OUTPUT_VARIABLE gnuradio_pybind11 ERROR_QUIET)
    string(REGEX MATCH "^[0-9]+\\.[0-9]+\\.[0-9]+" gnuradio_pybind11 "${gnuradio_pybind11}")
    if(gnuradio_pybind11 AND GEOCAST_CHECK_PYBIND11)
        find_package(pybind11 ${gnuradio_pybind11} EXACT CONFIG QUIET)
        if(NOT pybind11_FOUND)
            list(REMOVE_DUPLICATES pybind11_CONSIDERED_VERSIONS)
            list(JOIN pybind11_CONSIDERED_VERSIONS ", " offered)
            if(NOT offered)
                set(offered none)
            endif()
            message(FATAL_ERROR
                "GNU Radio was built with pybind11 ${gnuradio_pybind11}, and the bindings need "
                "the same version (found: ${offered}). Install the pybind11 of the distribution "
                "that GNU Radio came from (Debian: pybind11-dev), or point -Dpybind11_DIR=FOLDER "
                "at version ${gnuradio_pybind11}.")
        endif()
    else()
        find_package(pybind11 CONFIG REQUIRED)
    endif()
endmacro()

# Modules know each other's classes only if pybind11 gives them the same ABI tag. conda-forge's
# GNU Radio blanks parts of that tag, and says which in the macros that it offers to modules.
function(geocast_match_abi_tag target)
    if(EXISTS ${Gnuradio_DIR}/GrPybind.cmake)
        file(READ ${Gnuradio_DIR}/GrPybind.cmake macros)
        string(REGEX MATCHALL "PYBIND11_[A-Z_]+=\"\"" blanked "${macros}")
        target_compile_definitions(${target} PRIVATE ${blanked})
    endif()
endfunction()
