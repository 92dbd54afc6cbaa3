collect_ignore_glob = ["*.md"]  # tests/test_gallery.py runs each page, and goes on to check its formulas and its plot
