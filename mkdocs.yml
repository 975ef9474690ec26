# The manual and the reference as one site: python -m mkdocs build --strict
site_name: saefert
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false  # It would come from the network.
hooks: [.ci/pages.py]
validation:
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - attr_list
  - mkdocs-click
  - pymdownx.superfences
  - toc:
      permalink: true
      # Anchors as a code host makes them, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [griffe_sphinx, ".ci/pages.py:PublicNames"]
            filters: ["!^_"]
            preload_modules: [spatial]
            inherited_members: true
            docstring_options: {returns_multiple_items: false, returns_named_value: false}
            separate_signature: true
            show_signature_annotations: true
            show_root_heading: true
            show_bases: false
            show_source: false
nav:
  - Home: index.md
  - Start here:
      - tutorial.md
      - country.md
      - models.md
      - from-r.md
  - Inputs:
      - surveys.md
      - histories.md
      - tables.md
      - geography.md
      - population.md
      - covariates.md
      - sources.md
  - Results:
      - results.md
      - report.md
      - languages.md
      - questions.md
  - Other analyses:
      - direct.md
      - area-models.md
      - validation.md
      - trends.md
      - simulation.md
  - Education:
      - education-districts.md
      - education.md
      - education-inputs.md
      - education-total.md
  - How it works:
      - methods.md
      - engine.md
      - benchmarks.md
      - architecture.md
  - Reference:
      - reference/index.md
      - reference/inputs.md
      - reference/estimating.md
      - reference/results.md
      - reference/education.md
      - reference/figures.md
      - reference/laplace.md
      - reference/commands.md
