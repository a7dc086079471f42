# Language, warnings, hardening and sanitizers for every target.

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# Assertions guard against the program's own bugs. Stopping is safer than showing a wrong value, so
# they stay in every build.
foreach(type RELEASE RELWITHDEBINFO MINSIZEREL)
    string(REPLACE "-DNDEBUG" "" CMAKE_C_FLAGS_${type} "${CMAKE_C_FLAGS_${type}}")
endforeach()

include_directories(${PROJECT_SOURCE_DIR})
add_compile_definitions(_GNU_SOURCE XDIGATE_VERSION="${PROJECT_VERSION}")
add_compile_options(
    -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wformat=2 -Wundef -Wvla -Wcast-qual
    -Wwrite-strings -Wdouble-promotion -Wstrict-prototypes -Wmissing-prototypes
    -Wno-missing-field-initializers -fstack-protector-strong)
add_link_options(LINKER:-z,relro,-z,now,--as-needed)

if(CMAKE_C_COMPILER_ID MATCHES "Clang")
    # Unlike GCC, it counts every use of an enum as a change of sign.
    add_compile_options(-Wno-sign-conversion)
endif()
if(XDIGATE_WERROR)
    add_compile_options(-Werror)
endif()

if(XDIGATE_SANITIZE)
    add_compile_options(-fsanitize=${XDIGATE_SANITIZE} -fno-sanitize-recover=all
                        -fno-omit-frame-pointer)
    add_link_options(-fsanitize=${XDIGATE_SANITIZE})
elseif(NOT CMAKE_BUILD_TYPE STREQUAL "Debug")
    add_compile_options(-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2)
    # A frame passes many small functions in different files; inlining them saves a fifth.
    include(CheckIPOSupported)
    check_ipo_supported(RESULT CMAKE_INTERPROCEDURAL_OPTIMIZATION)
endif()
if(XDIGATE_FUZZ)
    add_compile_options(-fsanitize=fuzzer-no-link)
endif()
if(XDIGATE_COVERAGE)
    add_compile_options(--coverage -fprofile-update=atomic)
    add_link_options(--coverage)
endif()
