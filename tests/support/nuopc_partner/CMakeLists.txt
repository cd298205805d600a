# A part of ESMX's project, which has found ESMF already.
add_library(partner partner.F90)
target_compile_options(partner PRIVATE $<$<Fortran_COMPILER_ID:GNU>:-ffree-line-length-none>)
target_include_directories(partner INTERFACE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(partner PUBLIC ESMF::ESMF)
