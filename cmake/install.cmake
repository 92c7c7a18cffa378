# The program, the public API as one shared library, and a Debian package of both.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

option(EFTRAIN_BUNDLE "Install the libraries whose versions differ between distributions" OFF)

# The folders that implement include/eftrain. What they use is linked in, and hidden.
add_library(eftrain_shared SHARED)
foreach(folder report tools train)
  target_sources(eftrain_shared PRIVATE $<TARGET_OBJECTS:eftrain_${folder}>)
  target_link_libraries(eftrain_shared PRIVATE eftrain_${folder})
endforeach()
target_link_options(eftrain_shared PRIVATE LINKER:--exclude-libs,ALL LINKER:--no-undefined)
target_include_directories(eftrain_shared INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(eftrain_shared INTERFACE cxx_std_20)
set_target_properties(eftrain_shared PROPERTIES
  OUTPUT_NAME eftrain EXPORT_NAME eftrain LINKER_LANGUAGE CXX
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/eftrain)
install(TARGETS eftrain)
install(TARGETS eftrain_shared EXPORT eftrain)
install(DIRECTORY include/eftrain TYPE INCLUDE)
install(EXPORT eftrain NAMESPACE eftrain:: FILE eftrainConfig.cmake DESTINATION ${package_folder})
write_basic_package_version_file(eftrainConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/eftrainConfigVersion.cmake DESTINATION ${package_folder})
install(FILES LICENSE README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)

if(EFTRAIN_BUNDLE)
  # Each is a library and the Debian package whose licence goes with it.
  set(system ${CMAKE_SYSROOT}/usr)
  set(private ${CMAKE_INSTALL_LIBDIR}/eftrain)
  foreach(entry deflate:libdeflate0 fmt:libfmt9 hwy:libhwy1 jpeg:libjpeg62-turbo Lerc:liblerc4
      onnx_proto:libonnx1 protobuf:libprotobuf32 tiff:libtiff6 utf8proc:libutf8proc2)
    string(REPLACE ":" ";" entry ${entry})
    list(POP_FRONT entry library package)
    file(GLOB versions ${system}/lib/${CMAKE_LIBRARY_ARCHITECTURE}/lib${library}.so.*)
    install(FILES ${versions} DESTINATION ${private})
    install(FILES ${system}/share/doc/${package}/copyright TYPE DOC RENAME copyright.${package})
  endforeach()
  set_target_properties(eftrain PROPERTIES INSTALL_RPATH "$ORIGIN/../${private}")
  set_target_properties(eftrain_shared PROPERTIES INSTALL_RPATH "$ORIGIN/eftrain")
  # The older kind of path also serves the bundled libraries' own needs.
  foreach(target eftrain eftrain_shared)
    target_link_options(${target} PRIVATE LINKER:--disable-new-dtags)
  endforeach()
  set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "libc6 (>= 2.35), libstdc++6 (>= 12), libgif7, libjbig0, liblzma5, libpng16-16, libwebp7, \
libwebpdemux2, libzip4, libzstd1, zlib1g")
else()
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The eftrain developers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Trains convolutional networks on a small FPGA or a CPU")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "Takes an ONNX model and local data, and gives back ONNX.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "verilator, g++, make")
set(CPACK_DEBIAN_PACKAGE_ARCHITECTURE ${EFTRAIN_CROSS})
include(CPack)
