site_name: motifgraph
site_description: Find the patterns that a network is built from, and the groups they hold together.
site_dir: build/site
use_directory_urls: false  # So that the links work without a server.
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/reference.py]
extra_css: [style.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # The reader's own fonts: nothing is loaded from elsewhere.
  palette: {primary: white, accent: blue}
  icon: {logo: material/graph-outline}
  features: [content.code.copy, navigation.footer, navigation.sections]

markdown_extensions:
  - def_list
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: ["docs/reference.py:Docstrings"]
            docstring_style: null
            filters: ["!^_"]
            inherited_members: true
            line_length: 80
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true

nav:
  - Start: index.md
  - Tutorial: tutorial.md
  - Worked jobs: jobs.md
  - Was my file understood?:
      - Input: input.md
  - Which patterns stand out?:
      - Motifs: motifs.md
      - Counting: census.md
      - Significance: significance.md
      - Closure: closure.md
      - Time: temporal.md
      - Features of events: features.md
  - What part does each node play?:
      - Roles: roles.md
      - Orbits: orbits.md
  - What are the groups?:
      - Groups: communities.md
  - Which motif divides it, and where?:
      - Choosing: choosing.md
      - Clustering: clustering.md
      - Local clusters: local.md
  - All on a page:
      - Pictures and the report: pictures.md
  - Look up:
      - Commands: commands.md
      - Python: api.md
      - Reference:
          - Start here: reference/index.md
          - Reading and writing: reference/reading.md
          - Motifs and counts: reference/counting.md
          - Significance: reference/significance.md
          - Closure: reference/closure.md
          - Time: reference/temporal.md
          - Groups and clusters: reference/clustering.md
          - Local clusters: reference/local.md
          - Scores: reference/scores.md
          - Random graphs: reference/models.md
          - Pictures and the report: reference/pictures.md
          - Errors: reference/errors.md
      - Migrating: migrating.md
      - Random graphs: models.md
      - Scaling: scaling.md
      - Limits: limits.md
  - The project:
      - Benchmarks: benchmarks.md
      - Reproductions: reproductions.md
      - Architecture: architecture.md
      - Contributing: contributing.md
