site_name: evacsim
site_description: Agent-based evacuation and delay-tolerant network simulation on real road maps
strict: true
exclude_docs: tools/
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}
hooks: [docs/tools/site_pages.py]

theme:
  name: material
  font: false   # nothing is loaded from the network
  features: [navigation.sections, navigation.footer, content.code.copy]
  palette: {primary: teal}
extra:
  generator: false
  polyfills: [assets/iframe-worker.js]
extra_css: [assets/tables.css]

plugins:
  - offline
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            members_order: source
            separate_signature: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            show_bases: false

markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Overview: index.md
  - Tutorial: tutorial.md
  - Notebooks:
      - The paper's figure: notebooks/paper.md
      - Your own town: notebooks/town.md
      - Your own selector: notebooks/selector.md
  - Guides:
      - guides/maps.md
      - guides/places.md
      - guides/studies.md
      - guides/report.md
      - guides/advise.md
      - guides/assignment.md
      - guides/replay.md
      - guides/clusters.md
      - guides/extending.md
      - guides/routers.md
      - guides/response.md
      - guides/solve.md
      - guides/the-one.md
  - The model:
      - model/odd.md
      - model/validation.md
      - model/verification.md
      - model/evacuation.md
      - model/hazard.md
      - model/flood.md
      - model/selectors.md
      - model/city.md
      - model/advice.md
      - model/response.md
      - model/repair.md
      - model/coverage.md
      - model/supply.md
      - model/delivery.md
  - Reference:
      - reference/scenario.md
      - reference/commands.md
      - reference/results.md
      - reference/python.md
      - reference/api.md
      - reference/the-one.md
      - reference/limits.md
      - reference/glossary.md
      - reference/architecture.md
      - upgrading.md
  - Measurements:
      - performance/simulation.md
      - performance/logistics.md
      - performance/the-one.md
