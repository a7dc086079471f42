include(GNUInstallDirs)

install(TARGETS xdigate)
