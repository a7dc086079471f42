cmake_minimum_required(VERSION 3.18)
project(xdigate VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Gateway from CANopen and DEIF XDi-net to MQTT and Modbus")

option(XDIGATE_TESTS "Build the unit tests and benchmarks" OFF)
option(XDIGATE_FUZZ "Build the libFuzzer targets; needs clang" OFF)
option(XDIGATE_WERROR "Treat warnings as errors" OFF)
option(XDIGATE_COVERAGE "Record line coverage for gcov" OFF)
set(XDIGATE_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "Build type" FORCE)
endif()

include(deploy/cmake/compiler.cmake)
include(deploy/cmake/modules.cmake)

# Each module with those that it builds on.
xdigate_module(gateway/base Threads::Threads m)
xdigate_module(gateway/canopen base)
xdigate_module(gateway/eds base)
xdigate_module(gateway/image base)
xdigate_module(gateway/service image)
xdigate_module(gateway/xdinet canopen service)
xdigate_module(gateway/node xdinet)
xdigate_module(gateway/remote xdinet)
xdigate_module(gateway/convert xdinet)
xdigate_module(gateway/devices convert eds node remote)
xdigate_module(gateway/config devices PACKAGES yaml-0.1)
xdigate_module(gateway/runtime config)
xdigate_embed(config builtin_profiles "mappings/profiles/*.yaml")

foreach(adapter can store mqtt modbus http sim cli)
    add_subdirectory(adapters/${adapter})
endforeach()

add_executable(xdigate adapters/cli/main.c)
target_link_libraries(xdigate PRIVATE xdigate_cli)

include(deploy/cmake/install.cmake)

if(XDIGATE_TESTS OR XDIGATE_FUZZ)
    xdigate_module(tests/unit/support cli PACKAGES cmocka)
    add_subdirectory(tests/fuzz)
endif()
if(XDIGATE_TESTS)
    enable_testing()
    add_subdirectory(tests/unit)
    add_subdirectory(tests/bench)
endif()
