site_name: flexbuoy
site_description: Motion, power and stress of wave energy converters whose buoy flexes
strict: true
use_directory_urls: false # so that the pages open from a folder too
exclude_docs: "*.py\n__pycache__/"
hooks: [docs/tools/hooks.py]
extra_css: [tools/site.css]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # the reader's own, so that no page calls on the network
  features: [content.code.copy, navigation.sections, navigation.tabs, navigation.footer]

markdown_extensions:
  - attr_list
  - tables
  - toc: { permalink: true }
  - pymdownx.arithmatex: { generic: true, inline_syntax: [dollar], block_syntax: [dollar] }
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [framework, plugins]
          options:
            docstring_section_style: list
            docstring_options: { returns_multiple_items: false, returns_named_value: false }
            extensions: [griffe_inherited_docstrings]
            filters: ["!^_"]
            inherited_members: true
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
  - Start:
      - index.md
      - tutorial.md
      - files/CONTRIBUTING.md
  - How to:
      - First steps:
          - how-to/gallery.md
          - how-to/worked-example.md
          - how-to/python.md
          - how-to/wec-sim.md
      - The hull:
          - how-to/shells.md
          - how-to/as-made.md
          - how-to/materials.md
          - how-to/meshes.md
          - how-to/finite-element-modes.md
          - how-to/freedoms.md
          - how-to/devices.md
      - Take-offs and moorings:
          - how-to/forces.md
          - how-to/air.md
          - how-to/water-column.md
          - how-to/dielectric.md
          - how-to/distributed.md
          - how-to/drive-trains.md
          - how-to/moorings.md
      - The sea:
          - how-to/seas.md
          - how-to/sites.md
          - how-to/arrays.md
          - how-to/back-ends.md
          - how-to/nemoh.md
          - how-to/wamit-and-capytaine-files.md
      - Results to defend:
          - how-to/accuracy.md
          - how-to/coupling.md
          - how-to/linearisation.md
          - how-to/studies.md
          - how-to/sweeps.md
          - how-to/fatigue.md
          - how-to/reports.md
          - how-to/paraview.md
          - how-to/loads.md
      - Extending:
          - how-to/plugins.md
          - how-to/packaging.md
  - Theory:
      - theory/model.md
      - theory/shells.md
      - theory/materials.md
      - theory/hydrodynamics.md
      - theory/seas.md
      - theory/time.md
      - theory/coupling.md
      - theory/take-offs.md
      - theory/joints.md
      - theory/fatigue.md
      - theory/validation.md
      - theory/paper.md
      - theory/performance.md
  - Reference:
      - reference/case-files.md
      - reference/commands.md
      - Case keys:
          - water: reference/keys/water.md
          - shell: reference/keys/shell.md
          - material: reference/keys/material.md
          - body: reference/keys/body.md
          - joints: reference/keys/joints.md
          - array: reference/keys/array.md
          - sea: reference/keys/sea.md
          - forces: reference/keys/forces.md
          - hydro: reference/keys/hydro.md
          - formulation: reference/keys/formulation.md
          - coupler: reference/keys/coupler.md
          - integrator: reference/keys/integrator.md
          - fatigue: reference/keys/fatigue.md
          - time: reference/keys/time.md
      - Python:
          - flexbuoy: reference/python/flexbuoy.md
          - flexbuoy_plugins: reference/python/plugins.md
          - flexbuoy.coupling: reference/python/coupling.md
          - flexbuoy.fields: reference/python/fields.md
          - flexbuoy.support: reference/python/support.md
          - flexbuoy.testing: reference/python/testing.md
