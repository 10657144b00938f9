# A recipe in Bioconda's style. To submit it, replace `path` with a release's url and sha256, and add about.home.
{% set version = "1.1.0" %}

package:
  name: gam-tools
  version: {{ version }}

source:
  path: ../..

build:
  number: 0
  skip: true  # [py < 311 or win]
  script: {{ PYTHON }} -m pip install . --no-deps --no-build-isolation --no-cache-dir -vv
  run_exports:
    - {{ pin_subpackage("gam-tools", max_pin="x") }}

requirements:
  build:
    - {{ compiler("c") }}
    - {{ stdlib("c") }}
  host:
    - python
    - cython >=3.1
    - pip
    - setuptools >=77.0.3
  run:
    - python
    - cyvcf2 >=0.33
    - deflate >=0.8
    - fire >=0.7
    - matplotlib-base >=3.8.4
    - numpy >=2.0
    - pysam >=0.24
    - scipy >=1.17
    - tqdm >=4.66

test:
  imports:
    - gam_tools
  commands:
    - gam-simulate simulated --contigs 1 --length 20000 --nups 8 --coverage 0.3
    - gam-phase simulated/bams --vcf simulated/variants.vcf --output phased.vcf.gz
    - gam-eval phased.vcf.gz --truth simulated/truth.vcf

about:
  summary: Chromosome-long haplotypes from Genome Architecture Mapping data
  license: MIT
  license_family: MIT
  license_file: LICENSE
