# What `cmake --install` lays down, and the Debian package of the same files.

include(GNUInstallDirs)

install(TARGETS xdigate)
install(FILES deploy/man/xdigate.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(DIRECTORY mappings/ DESTINATION ${CMAKE_INSTALL_DATADIR}/xdigate)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})

# The unit names the program by its full path, which `cmake --install --prefix` can still change.
install(CODE "
    set(bindir \"${CMAKE_INSTALL_BINDIR}\")
    get_filename_component(XDIGATE_BINDIR \"\${bindir}\" ABSOLUTE BASE_DIR \"\${CMAKE_INSTALL_PREFIX}\")
    configure_file(\"${PROJECT_SOURCE_DIR}/deploy/systemd/xdigate.service.in\"
                   \"${PROJECT_BINARY_DIR}/xdigate.service\" @ONLY)")
install(FILES ${PROJECT_BINARY_DIR}/xdigate.service DESTINATION lib/systemd/system)

set(XDIGATE_MAINTAINER "The xdigate project" CACHE STRING "The Debian package's Maintainer field")

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_PACKAGE_CONTACT ${XDIGATE_MAINTAINER})
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "It joins one or two CAN buses as a CANopen node, publishes their values with
their quality, and carries permitted writes back to the bus.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# libmicrohttpd is loaded at run time, so dpkg-shlibdeps does not see it.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "passwd, libmicrohttpd12")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ca-certificates)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "can-utils, iproute2")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
foreach(script postinst prerm postrm)
    list(APPEND CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/deploy/debian/${script})
endforeach()
include(CPack)
