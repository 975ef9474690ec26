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
