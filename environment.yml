# conda env create -f environment.yml
name: scalemc
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -e .
