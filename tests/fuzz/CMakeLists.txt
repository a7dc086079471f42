# Each fuzz_NAME.c is a libFuzzer program. Its first inputs are in seeds/NAME/.

add_compile_definitions(XDIGATE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
add_custom_target(fuzzers)

file(GLOB fuzzers CONFIGURE_DEPENDS fuzz_*.c)
foreach(source ${fuzzers})
    get_filename_component(name ${source} NAME_WE)
    if(XDIGATE_FUZZ)
        add_executable(${name} ${source})
        target_link_options(${name} PRIVATE -fsanitize=fuzzer)
    else()
        # Without libFuzzer it can still be compiled and linted.
        add_library(${name} OBJECT EXCLUDE_FROM_ALL ${source})
    endif()
    target_link_libraries(${name} PRIVATE xdigate_support)
    add_dependencies(fuzzers ${name})
endforeach()
