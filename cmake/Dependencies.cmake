# scripts/install-packages names the Debian package of each, and environment.yml that of conda-forge.

find_package(Boost 1.74 REQUIRED CONFIG)
find_package(CLI11 REQUIRED)
find_package(fmt 9 REQUIRED)
find_package(hwy 1.0 REQUIRED)
find_package(Iconv REQUIRED)
find_package(muparser REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(PNG 1.6 REQUIRED)
find_package(TBB 2021 REQUIRED)
find_package(tomlplusplus 3.3 REQUIRED)

# Eigen's package refuses a request for another major version than its own, so none is named.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "gatherflow needs Eigen 3.4 or later, and found ${Eigen3_VERSION}")
endif()

find_package(PkgConfig REQUIRED)
pkg_check_modules(cairo REQUIRED IMPORTED_TARGET cairo>=1.16 cairo-ft fontconfig)
pkg_check_modules(fftw3f REQUIRED IMPORTED_TARGET fftw3f)

if(GATHERFLOW_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI COMPONENTS CXX)
endif()
