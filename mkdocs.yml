site_name: epiturn
site_dir: out/docs
strict: true
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
theme:
  name: readthedocs
  highlightjs: false
extra_css:
  - style.css
hooks:
  - docs/reference_hook.py
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_style: numpy
            extensions: [docs/reference_extension.py]
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
nav:
  - index.md
  - getting-started.md
  - briefing.md
  - choosing.md
  - input.md
  - late-reports.md
  - forecasters.md
  - methods.md
  - papers.md
  - accuracy.md
  - model-card.md
  - speed.md
  - hubs.md
  - clusters.md
  - commands.md
  - api.md
  - architecture.md
