# All that the build and the tests need, from conda-forge and with no root. See docs/install.md.
name: gatherflow
channels: [conda-forge, nodefaults]
dependencies:
  # tools
  - ccache
  - cmake >=3.25
  - cxx-compiler
  - ninja
  - pkg-config
  # libraries
  - cairo >=1.16
  - cli11
  - eigen >=3.4
  - fftw
  - fmt >=9
  - fonts-conda-forge
  - libboost-devel >=1.74
  - libhwy >=1.0
  - libiconv
  - libpng
  - muparser
  - nlohmann_json >=3.11
  - openmpi
  - tbb-devel >=2021
  - tomlplusplus >=3.3
  # Cairo's pkg-config file names these
  - expat
  - freetype
  - xorg-xorgproto
  - zlib
  # Python
  - numpy
  - pip
  - python >=3.11
  # tests
  - benchmark
  - git
  - gmock
  - gtest
  - make
  - rapidcheck
  - time
