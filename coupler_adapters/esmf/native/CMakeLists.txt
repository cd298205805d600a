# The NUOPC cap, built against your ESMF (ESMFMKFILE) and the Python that has this package (Python_EXECUTABLE).
cmake_minimum_required(VERSION 3.22)

if(NOT ESMFMKFILE)
  set(ESMFMKFILE "$ENV{ESMFMKFILE}")
endif()
if(NOT EXISTS "${ESMFMKFILE}")
  message(FATAL_ERROR "Set ESMFMKFILE to the file esmf.mk of your ESMF.")
endif()
file(STRINGS "${ESMFMKFILE}" esmx_folder REGEX "^ESMF_ESMXDIR=")
string(REPLACE "ESMF_ESMXDIR=" "" esmx_folder "${esmx_folder}")
list(APPEND CMAKE_MODULE_PATH "${esmx_folder}/cmake" "${esmx_folder}/Driver/cmake")
find_package(ESMF MODULE REQUIRED)

# Fortran modules can be read only by the compiler that wrote them.
if(NOT DEFINED CMAKE_Fortran_COMPILER)
  set(CMAKE_Fortran_COMPILER "${ESMF_F90COMPILER}")
endif()
project(seaice_nuopc LANGUAGES C Fortran)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Embed)
set(dictionary "${PROJECT_BINARY_DIR}/fd_seaice.yaml")
execute_process(
  COMMAND "${Python_EXECUTABLE}" -m coupler_adapters.esmf dictionary OUTPUT_FILE "${dictionary}" RESULT_VARIABLE failed
)
if(failed)
  message(FATAL_ERROR "${Python_EXECUTABLE} lacks seaice-component. Name one that has it: -DPython_EXECUTABLE=...")
endif()

add_library(seaice_nuopc SHARED cap.F90 host.F90 host_clock.F90 host_fields.F90 embed.c)
set_source_files_properties(embed.c PROPERTIES COMPILE_DEFINITIONS "SEAICE_PYTHON=\"${Python_EXECUTABLE}\"")
set_target_properties(seaice_nuopc PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
target_include_directories(seaice_nuopc INTERFACE "$<BUILD_INTERFACE:${PROJECT_BINARY_DIR}>")
target_link_libraries(seaice_nuopc PUBLIC ESMF::ESMF PRIVATE Python::Python ${CMAKE_DL_LIBS} m)

install(TARGETS seaice_nuopc LIBRARY DESTINATION lib)
install(FILES "${PROJECT_BINARY_DIR}/seaice_nuopc.mod" DESTINATION include)
install(FILES "${dictionary}" DESTINATION share)
