# Written by `make docs`: edit the source, not this file.
# pepbayes itself and Snakemake come from the launcher's environment.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - jinja2>=3.1
  - lxml>=5
  - matplotlib-base>=3.9
  - networkx>=3.3
  - numba=0.68
  - numpy=2.4
  - openpyxl>=3.1
  - pandas>=2.2
  - plotly>=6
  - pyarrow>=19.0.1
  - pydantic>=2.11,<3
  - pyteomics>=5
  - pywavelets>=1.6
  - pyyaml>=6
  - scikit-learn=1.9
  - scipy=1.17
