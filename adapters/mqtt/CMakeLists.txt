# Paho's synchronous client with TLS. It has no pkg-config file.
find_library(PAHO_LIBRARY paho-mqtt3cs REQUIRED)

xdigate_module(adapters/mqtt config store ${PAHO_LIBRARY} PACKAGES jansson libprotobuf-c)

# Sparkplug's payload code is generated, and not held to this project's warnings.
find_program(PROTOC_C protoc-c REQUIRED)
set(schema_folder ${CMAKE_CURRENT_SOURCE_DIR}/sparkplug)
set(generated ${CMAKE_CURRENT_BINARY_DIR}/sparkplug.pb-c)
add_custom_command(
    OUTPUT ${generated}.c ${generated}.h
    COMMAND ${PROTOC_C} --c_out=. --proto_path=${schema_folder} sparkplug.proto
    DEPENDS ${schema_folder}/sparkplug.proto
    VERBATIM)
set_source_files_properties(${generated}.c PROPERTIES COMPILE_OPTIONS -w)
target_sources(xdigate_mqtt PRIVATE ${generated}.c ${generated}.h)
target_include_directories(xdigate_mqtt SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
