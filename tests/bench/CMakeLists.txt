# The load generators and baselines that run.sh drives.

add_library(bench_support STATIC sockets.c timings.c traffic.c)
target_link_libraries(bench_support PUBLIC xdigate_xdinet)
add_custom_target(benchmarks)

function(benchmark name)
    add_executable(${name} ${name}.c)
    target_link_libraries(${name} PRIVATE bench_support ${ARGN})
    add_dependencies(benchmarks ${name})
endfunction()

benchmark(load_stream)
benchmark(load_round_trip)
benchmark(load_modbus)
benchmark(baseline_floor paho-mqtt3c)
benchmark(baseline_relay)
benchmark(baseline_modbus PkgConfig::libmodbus)
benchmark(image_speed xdigate_runtime)
target_link_options(image_speed PRIVATE LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc)
