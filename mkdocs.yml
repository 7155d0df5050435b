site_name: bayeslink
site_dir: build/site
use_directory_urls: false  # So that the site opens from a folder.
exclude_docs: "*.py"
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true}
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - tutorial.md
  - Guides:
      - input.md
      - results.md
      - review.md
      - audits.md
      - linking.md
      - updating.md
      - analysis.md
      - databases.md
      - large-files.md
  - Models:
      - default-model.md
      - accuracy.md
      - performance.md
      - paper-models.md
  - The paper's pipeline:
      - workflow.md
      - replication.md
      - experiments.md
      - adding-a-prior.md
  - Reference:
      - reference/commands.md
      - reference/python.md
      - reference/configuration.md
      - reference/workflow.md
      - stored-format.md
      - upgrading.md
      - architecture.md
