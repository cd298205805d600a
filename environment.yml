# The dependencies with ESMF, ESMPy and the compilers for the NUOPC cap. Add the project with: pip install .
name: seaice
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  - cf-units>=3.2
  - cftime>=1.6
  - f90nml>=1.4
  - matplotlib-base>=3.8
  - netcdf4>=1.7
  - numba>=0.68
  - numpy>=2.1
  - platformdirs>=4
  - pydantic>=2.7
  - pyproj>=3.6
  - rich>=13
  - scipy>=1.13
  - tomli-w>=1
  - typer>=0.15
  # ESMF
  - esmf >=8.9 mpi_mpich*
  - esmpy>=8.9
  - mpi4py>=4
  - c-compiler
  - cxx-compiler
  - fortran-compiler
  - cmake
  - make
  - pyyaml
  # Tests
  - hypothesis
  - pytest
  - pytest-xdist
  - xarray
