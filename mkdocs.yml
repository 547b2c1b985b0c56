# ./run docs builds this site. Any warning, such as one for a broken link, fails the build.
site_name: gr-otfs
site_description: MIMO-OTFS for GNU Radio
site_dir: build/site
strict: true
hooks: [scripts/site_hooks.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

# The pages load nothing from the network, and their links work without a server.
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
extra_css: [site.css]

markdown_extensions:
  - tables
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc: {permalink: "#", toc_depth: 3}

nav:
  - index.md
  - At a glance: project/README.md
  - Tutorials:
      - first-flowgraph.md
      - From a path to a link (notebook): project/examples/from_path_to_link.ipynb
  - How-to guides:
      - install.md
      - recipes.md
      - simulator.md
      - traces.md
      - recordings.md
      - hardware.md
      - measure.md
      - two-way-link.md
      - project/CONTRIBUTING.md
  - Explanation:
      - otfs.md
      - estimation.md
      - coded-links.md
      - results.md
      - packet-results.md
      - performance.md
      - architecture.md
  - Reference:
      - conventions.md
      - glossary.md
      - blocks.md
      - packet-radio.md
      - python.md
      - command-line.md
      - channels.md
      - result-files.md
      - virtual-radio.md
      - On the air:
          - air-interface.md
          - air-interface-2.md
          - bursts.md
          - link-protocol.md
      - From the code:
          - reference/python.md
          - reference/commands.md
          - reference/blocks.md
