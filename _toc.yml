# The build copies book/ to the top of the site, so its pages are named without the folder.
format: jb-book
root: index
parts:
  - caption: Getting started
    chapters:
      - file: study-paths
      - file: labs
      - file: instructors
      - file: own-files
      - file: other-countries
      - file: reading-files
      - file: results
      - file: evidence
  - caption: The survey and its gaps
    numbered: 1
    chapters:
      - file: notebooks/01-retail-economy
      - file: notebooks/02-ratio-imputation
      - file: notebooks/03-imputation-cells
      - file: notebooks/04-imputation-variance
  - caption: Seasonal adjustment
    numbered: 1
    chapters:
      - file: notebooks/05-x11-by-hand
      - file: notebooks/06-regarima
      - file: notebooks/07-seats-and-diagnostics
  - caption: The advance estimate
    numbered: 1
    chapters:
      - file: notebooks/08-link-relative
      - file: notebooks/09-forecast-imputation
  - caption: State estimates
    numbered: 1
    chapters:
      - file: notebooks/10-top-down
      - file: notebooks/11-spatial-imputation
      - file: notebooks/12-composite
      - file: notebooks/13-state-release
  - caption: How sure are we?
    numbered: 1
    chapters:
      - file: notebooks/14-longitudinal-bootstrap
      - file: notebooks/15-sample-linking
      - file: notebooks/16-adjusted-variance
      - file: notebooks/17-significant-movement
  - caption: The time series workbench
    numbered: 1
    chapters:
      - file: notebooks/18-sarima-workbench
      - file: notebooks/19-state-space
      - file: notebooks/20-direct-filters
      - file: notebooks/21-mode-decomposition
      - file: notebooks/22-bayesian-volatility
        sections:
          - file: notebooks/22-factor-models
          - file: choosing-a-tool
  - caption: Capstone
    numbered: 1
    chapters:
      - file: notebooks/23-monthly-release
  - caption: Editing and benchmarking
    numbered: 1
    chapters:
      - file: notebooks/24-editing
      - file: notebooks/25-benchmarking
  - caption: Reference
    chapters:
      - file: synthetic-economy
      - file: running-x13
      - file: notation
      - file: glossary
      - file: departures
      - file: source-map
      - file: references
      - file: api
