site_name: bci-online
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the internet
use_directory_urls: false
hooks: [docs/home_page.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Home: index.md
  - Start here:
      - bedside.md
      - experimenters.md
      - developers.md
  - Using it:
      - paradigms.md
      - talking.md
      - equipment.md
      - systems.md
      - reports.md
  - How well it works:
      - figures.md
      - decoders.md
      - promises.md
  - Reference:
      - settings.md
      - messages.md
      - api.md
      - extending.md
      - architecture.md
      - changelog.md
