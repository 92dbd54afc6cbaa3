"""LaTeX, HTML, diagrams, plots and code out."""
