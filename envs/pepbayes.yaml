# Written by `make docs`: edit the source, not this file.
# pepbayes itself and Snakemake come from the launcher's environment.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - jinja2=3.1
  - lxml=6.2
  - matplotlib-base=3.11
  - numba=0.68
  - numpy=2.4
  - openpyxl=3.1
  - pandas=3.1
  - psims=1.4
  - pyarrow=27.0
  - pybaselines=1.2
  - pydantic=2.14
  - pynumpress=0.1
  - pyteomics=5.0
  - pywavelets=1.9
  - pyyaml=6.0
  - scikit-learn=1.9
  - scipy=1.17
