# What goes where, for `make install` and for a wheel (SKBUILD).

include(GNUInstallDirs)

function(path_between result from to)
    get_filename_component(from "${from}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
    get_filename_component(to "${to}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
    file(RELATIVE_PATH path "${from}" "${to}")
    set(${result} "${path}" PARENT_SCOPE)
endfunction()

# The record that `gr_vlc doctor` compares the machine with.
function(write_build_record folder blocks_dir)
    configure_file(cmake/build.json.in ${folder}/build.json @ONLY ESCAPE_QUOTES)
endfunction()

if(SKBUILD)
    set(vlc_python_dir .)
    set(data_dir "${SKBUILD_DATA_DIR}/share")
    set(library_dir gnuradio/vlc)
    # Only pip knows where the data will go, so the launcher looks for it.
    write_build_record(installed "")
else()
    if(NOT vlc_python_dir)
        execute_process(
            COMMAND "${vlc_python}" "${CMAKE_CURRENT_LIST_DIR}/python_dir.py" "${CMAKE_INSTALL_PREFIX}"
            OUTPUT_VARIABLE vlc_python_dir OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE failed)
        if(failed)
            message(FATAL_ERROR "${vlc_python} did not run; set PYTHON_EXECUTABLE to one that does.")
        endif()
    endif()
    set(data_dir "${CMAKE_INSTALL_DATADIR}")
    set(library_dir "${CMAKE_INSTALL_LIBDIR}")
    path_between(blocks_from_python "${vlc_python_dir}" "${data_dir}/gnuradio/grc/blocks")
    write_build_record(installed "${blocks_from_python}")
endif()
# ./run uses the checkout in place.
write_build_record(in_place "${PROJECT_SOURCE_DIR}/grc")

# A path relative to the module needs neither ldconfig nor LD_LIBRARY_PATH, and survives a move.
set(package_dir "${vlc_python_dir}/gnuradio/vlc")
path_between(library_from_package "${package_dir}" "${library_dir}")
if(APPLE)
    set(origin @loader_path)
else()
    set(origin $ORIGIN)
endif()
set_property(TARGET _native APPEND PROPERTY INSTALL_RPATH "${origin}/${library_from_package}")
set_target_properties(_native gnuradio-vlc PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

install(TARGETS _native LIBRARY DESTINATION "${package_dir}")
install(TARGETS gnuradio-vlc EXPORT gnuradio-vlc-targets
    LIBRARY DESTINATION "${library_dir}" INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(DIRECTORY python/vlc/ DESTINATION "${package_dir}" FILES_MATCHING
    PATTERN *.py PATTERN *.toml PATTERN py.typed
    PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
install(DIRECTORY python/gr_vlc_launcher DESTINATION "${vlc_python_dir}" FILES_MATCHING
    PATTERN *.py PATTERN __pycache__ EXCLUDE)
install(FILES "${PROJECT_BINARY_DIR}/installed/build.json"
    DESTINATION "${vlc_python_dir}/gr_vlc_launcher")
install(DIRECTORY grc/ DESTINATION "${data_dir}/gnuradio/grc/blocks" FILES_MATCHING PATTERN *.yml)
install(DIRECTORY apps/examples/ DESTINATION "${data_dir}/gnuradio/examples/vlc" FILES_MATCHING
    PATTERN *.grc PATTERN __pycache__ EXCLUDE)

if(SKBUILD)
    # pip writes the command itself, and nothing links against a wheel.
    return()
endif()

path_between(python_dir_from_command "${CMAKE_INSTALL_BINDIR}" "${vlc_python_dir}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS apps/gr_vlc)
file(READ apps/gr_vlc command)
string(REPLACE "#!/usr/bin/env python3" "#!${vlc_python}" command "${command}")
string(REPLACE "\"../python\"" "\"${python_dir_from_command}\"" command "${command}")
file(WRITE "${PROJECT_BINARY_DIR}/installed/gr_vlc" "${command}")
install(PROGRAMS "${PROJECT_BINARY_DIR}/installed/gr_vlc" DESTINATION "${CMAKE_INSTALL_BINDIR}")

# Before 1.0, a minor release may change the binary interface.
set_target_properties(gnuradio-vlc PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
install(DIRECTORY include/ DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}" FILES_MATCHING PATTERN *.h)

include(CMakePackageConfigHelpers)
set(config_dir "${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-vlc")
write_basic_package_version_file(installed/gnuradio-vlcConfigVersion.cmake
    COMPATIBILITY SameMinorVersion)
install(EXPORT gnuradio-vlc-targets FILE gnuradio-vlcTargets.cmake NAMESPACE gnuradio::
    DESTINATION "${config_dir}")
install(FILES cmake/gnuradio-vlcConfig.cmake
    "${PROJECT_BINARY_DIR}/installed/gnuradio-vlcConfigVersion.cmake" DESTINATION "${config_dir}")

configure_file(cmake/uninstall.cmake.in uninstall.cmake @ONLY)
add_custom_target(uninstall COMMAND "${CMAKE_COMMAND}" -P "${PROJECT_BINARY_DIR}/uninstall.cmake")
