"""The command line, running notebooks, the site and its PDF, and learners' folders."""
