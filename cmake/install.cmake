# A tree that works wherever it is moved, and a Debian package of it.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(TARGETS synbasin_cli)
install(TARGETS synbasin EXPORT synbasin)
install(DIRECTORY include/synbasin TYPE INCLUDE)
install(DIRECTORY configs/studies configs/imports DESTINATION ${CMAKE_INSTALL_DATADIR}/synbasin)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md LICENSE TYPE DOC)
install(EXPORT synbasin NAMESPACE synbasin:: FILE synbasin-config.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/synbasin)
write_basic_package_version_file(synbasin-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/synbasin-config-version.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/synbasin)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The synbasin authors")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Each study is compiled when it is run.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "g++ | clang")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "mpi-default-bin, mpi-default-dev")
include(CPack)
